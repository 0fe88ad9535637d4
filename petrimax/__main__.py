from petrimax.cli import main

main()
