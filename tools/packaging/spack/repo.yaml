repo:
  namespace: sward
