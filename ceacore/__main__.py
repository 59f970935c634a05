from ceacore.cli import main

main()
