"""Where decisions go: text, UDP, Lab Streaming Layer and a hand."""
