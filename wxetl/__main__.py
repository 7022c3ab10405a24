from wxetl.cli import main

main()
