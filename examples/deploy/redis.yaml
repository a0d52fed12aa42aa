# The gateways go on without Redis, and all that it holds expires, so it needs neither a volume nor a replica.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: weft-redis
spec:
  selector:
    matchLabels: { app: weft-redis }
  template:
    metadata:
      labels: { app: weft-redis }
    spec:
      automountServiceAccountToken: false
      containers:
        - name: redis
          image: redis:8
          args: [--save, "", --maxmemory, 256mb, --maxmemory-policy, volatile-lru]
          ports:
            - containerPort: 6379
          resources:
            limits: { memory: 384Mi }
---
apiVersion: v1
kind: Service
metadata:
  name: weft-redis
spec:
  selector: { app: weft-redis }
  ports:
    - port: 6379
---
# Redis holds cached replies and has no password here, so only the gateways may reach it.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: weft-redis
spec:
  podSelector:
    matchLabels: { app: weft-redis }
  ingress:
    - from:
        - podSelector:
            matchLabels: { app: weft }
