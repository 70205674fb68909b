# The service. It needs: kubectl create secret generic dmin-tokens --from-file=tokens
apiVersion: apps/v1
kind: Deployment
metadata:
  name: dmin
spec:
  selector:
    matchLabels: { app: dmin }
  template:
    metadata:
      labels: { app: dmin }
      annotations: { prometheus.io/scrape: "true", prometheus.io/port: "9090" }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # More than the drain delay and the drain together.
      terminationGracePeriodSeconds: 40
      securityContext: { runAsNonRoot: true, runAsUser: 10001, fsGroup: 10001 }
      containers:
        - name: dmin
          image: polar-dmin:0.3.0
          args: [serve]
          env:
            - { name: DMIN_TOKEN_FILE, value: /etc/dmin/tokens }
            - { name: DMIN_THREADS, value: "4" }
            - { name: DMIN_MEMORY_LIMIT, value: 3G }
            - { name: DMIN_DRAIN_DELAY, value: "8" }
          ports:
            - { name: grpc, containerPort: 50051 }
            - { name: metrics, containerPort: 9090 }
          readinessProbe:
            grpc: { port: 50051 }
            periodSeconds: 2
          livenessProbe:
            grpc: { port: 50051 }
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          resources:
            requests: { cpu: "4", memory: 4Gi }
            limits: { memory: 4Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tokens, mountPath: /etc/dmin, readOnly: true }
      volumes:
        - name: tokens
          secret: { secretName: dmin-tokens, defaultMode: 288 }
---
# It balances connections, and a client keeps one. To balance requests, make it headless and put
# Envoy with deploy/envoy.yaml in front.
apiVersion: v1
kind: Service
metadata:
  name: dmin
spec:
  selector: { app: dmin }
  ports:
    - { name: grpc, port: 50051, targetPort: grpc, appProtocol: kubernetes.io/h2c }
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: dmin
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: dmin }
  minReplicas: 2
  maxReplicas: 250
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: { type: Utilization, averageUtilization: 70 }
