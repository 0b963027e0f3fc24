"""The strategy `auto`. docs/adaptation.md explains the method, and `steps.observe` gives it in order."""
