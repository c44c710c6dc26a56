from railcap_lab.cli import main

main()
