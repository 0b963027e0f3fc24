"""The strategy `auto` for an LDA. docs/adaptation.md explains the method, and what each part contributes."""
