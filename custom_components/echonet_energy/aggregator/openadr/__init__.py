"""An OpenADR 2.0b VEN in HTTP pull mode, so that the home needs no open port."""
