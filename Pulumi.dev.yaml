# A stack that names no service runs them all on this machine.
config:
  sluice:ephemeral: true
