from xlnpl.cli import main

main()
