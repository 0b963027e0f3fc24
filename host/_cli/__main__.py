from myoloop.host._cli import main

raise SystemExit(main())
