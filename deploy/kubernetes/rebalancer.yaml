# Each may use two cores for one decision. More rebalancers than partitions stand idle.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: retakt-rebalancer
spec:
  replicas: 2
  selector:
    matchLabels: &labels {app.kubernetes.io/name: retakt, app.kubernetes.io/component: rebalancer}
  template:
    metadata:
      labels: *labels
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, runAsUser: 10001, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: rebalancer
          image: retakt:local
          args: [rebalancer]
          envFrom:
            - configMapRef: {name: retakt}
            - secretRef: {name: retakt}
          ports:
            - {name: http, containerPort: 8000}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: {cpu: "2", memory: 2Gi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: tmp, emptyDir: {}}
---
apiVersion: v1
kind: Service
metadata:
  name: rebalancer
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: retakt, app.kubernetes.io/component: rebalancer}
  ports:
    - {name: http, port: 8000, targetPort: http}
