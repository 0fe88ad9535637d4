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
  - tutorial.md
  - editor.md
  - gallery.md
  - Nets:
      - nets.md
      - analysis.md
      - diagrams.md
      - matrices.md
      - maxplus.md
      - series.md
      - switching.md
      - dataflow.md
      - general-nets.md
  - Other kinds of model:
      - lines.md
      - chains.md
      - shared-vehicles.md
      - routing.md
      - fleets.md
      - plants.md
      - shops.md
      - resources.md
      - shop-method.md
  - The next questions:
      - just-in-time.md
      - control.md
      - tuning.md
      - delays.md
      - sweeps.md
      - report.md
  - Reference:
      - files.md
      - sheets.md
      - calendar.md
      - formats.md
      - commands.md
      - api.md
      - glossary.md
  - Benchmarks:
      - benchmarks/index.md
      - benchmarks/cycle-time.md
      - benchmarks/markings.md
      - benchmarks/dense.md
      - benchmarks/transfer.md
      - benchmarks/loading.md
      - benchmarks/routing.md
      - benchmarks/consolidation.md
      - benchmarks/lines-and-fleets.md
      - benchmarks/plant.md
      - benchmarks/shops.md
      - benchmarks/cyclic.md
      - benchmarks/tuning.md
      - benchmarks/sweeps.md
      - benchmarks/editor.md
      - benchmarks/diagrams.md
  - comparison.md
  - contributing.md
