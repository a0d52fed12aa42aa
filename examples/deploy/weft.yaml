apiVersion: apps/v1
kind: Deployment
metadata:
  name: weft
spec:
  replicas: 2
  strategy:
    rollingUpdate: { maxUnavailable: 0 }
  selector:
    matchLabels: { app: weft }
  template:
    metadata:
      labels: { app: weft }
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9090"
    spec:
      terminationGracePeriodSeconds: 35 # 5 of preStop, up to 20 of draining, then the spans
      automountServiceAccountToken: false
      containers:
        - name: weft
          image: weft:dev
          args: [serve, -c, /etc/weft, --watch]
          env:
            - { name: GOMEMLIMIT, value: 900MiB }
          ports:
            - { name: http, containerPort: 8080 }
            - { name: admin, containerPort: 9090 }
          readinessProbe:
            httpGet: { path: /readyz, port: admin }
            periodSeconds: 2
          livenessProbe:
            httpGet: { path: /healthz, port: admin }
          lifecycle:
            preStop:
              sleep: { seconds: 5 } # traffic keeps arriving until the pod's removal has spread
          resources:
            requests: { cpu: 500m, memory: 512Mi }
            limits: { memory: 1Gi }
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: config, mountPath: /etc/weft, readOnly: true }
      volumes:
        - name: config
          configMap: { name: weft }
---
apiVersion: v1
kind: Service
metadata:
  name: weft
spec:
  selector: { app: weft }
  ports:
    - { name: http, port: 80, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: weft
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app: weft }
