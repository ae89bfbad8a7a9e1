from perfectq_cli.main import main

main()
