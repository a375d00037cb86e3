"""The live page, the HTTP API and the metrics of a run that is going on."""

#: In the run folder, for as long as the run lasts.
TOKEN_FILE = "token"
