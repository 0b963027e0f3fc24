"""A study of the kind `daily-wear`: fixed protocols on public recordings. docs/studies.md defines each."""
