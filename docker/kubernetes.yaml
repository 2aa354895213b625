# A starting point. It has not been run on a cluster. docs/deployment.md has the steps.
apiVersion: v1
kind: ConfigMap
metadata:
  name: centralive
data:
  CENTRALIVE_REDIS_URL: redis://centralive-redis:6379
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: centralive-api
spec:
  replicas: 2
  selector:
    matchLabels: {app: centralive, role: api}
  template:
    metadata:
      labels: {app: centralive, role: api}
    spec:
      automountServiceAccountToken: false
      containers:
        - name: api
          image: centralive:0.1.0
          args: [api]
          envFrom:
            - configMapRef: {name: centralive}
            - secretRef: {name: centralive}
          ports:
            - {name: http, containerPort: 8000}
          # Not /readyz: that fails while no engine runs, when posts are still accepted.
          readinessProbe:
            httpGet: {path: /healthz, port: http}
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 10
            failureThreshold: 6
          resources:
            requests: {cpu: 250m, memory: 256Mi}
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
            seccompProfile: {type: RuntimeDefault}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: tmp, emptyDir: {}}
---
apiVersion: v1
kind: Service
metadata:
  name: centralive
spec:
  selector: {app: centralive, role: api}
  ports:
    - {port: 8000, targetPort: http}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: centralive-engine
spec:
  # The engines divide the graphs, and each takes over if the other stops.
  replicas: 2
  # An engine has no port to probe. This keeps an old one running while a new one loads kernels.
  minReadySeconds: 120
  selector:
    matchLabels: {app: centralive, role: engine}
  template:
    metadata:
      labels: {app: centralive, role: engine}
    spec:
      automountServiceAccountToken: false
      containers:
        - name: engine
          image: centralive:0.1.0
          args: [engine]
          envFrom:
            - configMapRef: {name: centralive}
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {cpu: "2", memory: 4Gi}
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
            seccompProfile: {type: RuntimeDefault}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: tmp, emptyDir: {}}
---
# With a managed Redis, leave out the rest of this file.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: centralive-redis
spec:
  serviceName: centralive-redis
  selector:
    matchLabels: {app: centralive-redis}
  template:
    metadata:
      labels: {app: centralive-redis}
    spec:
      automountServiceAccountToken: false
      securityContext: {runAsNonRoot: true, runAsUser: 999, fsGroup: 999}
      containers:
        - name: redis
          image: redis:7-alpine
          args: [redis-server, --appendonly, "yes", --appendfsync, always, --save, "", --maxmemory-policy, noeviction]
          readinessProbe:
            exec: {command: [redis-cli, -e, ping]}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
            seccompProfile: {type: RuntimeDefault}
          volumeMounts:
            - {name: data, mountPath: /data}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 10Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: centralive-redis
spec:
  clusterIP: None
  selector: {app: centralive-redis}
  ports:
    - port: 6379
---
# This Redis has no password, so only Centralive's own pods may reach it.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: centralive-redis
spec:
  podSelector:
    matchLabels: {app: centralive-redis}
  ingress:
    - from:
        - podSelector:
            matchLabels: {app: centralive}
