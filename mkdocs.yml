site_name: petrimax
theme:
  name: readthedocs
  highlightjs: false
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
hooks:
  - docs/gallery.py
markdown_extensions:
  - pymdownx.superfences
nav:
  - index.md
  - Tutorials:
      - tutorial.md
      - tutorial-planners.md
      - gallery.md
  - How-to guides:
      - sheets.md
      - editor.md
      - lines.md
      - chains.md
      - shared-vehicles.md
      - fleets.md
      - plants.md
      - shops.md
      - resources.md
      - just-in-time.md
      - control.md
      - tuning.md
      - delays.md
      - sweeps.md
      - diagrams.md
      - report.md
      - first-runs.md
  - Concepts:
      - nets.md
      - analysis.md
      - general-nets.md
      - dataflow.md
      - matrices.md
      - maxplus.md
      - series.md
      - switching.md
      - routing.md
      - shop-method.md
      - comparison.md
  - Reference:
      - commands.md
      - api.md
      - files.md
      - calendar.md
      - formats.md
      - limits.md
      - glossary.md
  - Benchmarks:
      - benchmarks/index.md
      - benchmarks/cycle-time.md
      - benchmarks/dataflow.md
      - benchmarks/markings.md
      - benchmarks/dense.md
      - benchmarks/transfer.md
      - benchmarks/loading.md
      - benchmarks/routing.md
      - benchmarks/consolidation.md
      - benchmarks/lines.md
      - benchmarks/fleets.md
      - benchmarks/plant.md
      - benchmarks/shops.md
      - benchmarks/cyclic.md
      - benchmarks/tuning.md
      - benchmarks/sweeps.md
      - benchmarks/first-runs.md
      - benchmarks/editor.md
      - benchmarks/diagrams.md
  - contributing.md
