# The services also need a secret named retakt:
#   kubectl create secret generic retakt --from-literal=RETAKT_READ_TOKENS=... --from-literal=RETAKT_WRITE_TOKENS=...
apiVersion: v1
kind: ConfigMap
metadata:
  name: retakt
data:
  RETAKT_KAFKA: kafka:9092
  RETAKT_HOST: 0.0.0.0
