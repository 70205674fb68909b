# One listing in 64 shards, each to a file on a shared volume. A pod that is replaced goes on where
# the last one stopped.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: dmin-words
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests: { storage: 4Gi }
---
apiVersion: batch/v1
kind: Job
metadata:
  name: dmin-list
spec:
  completionMode: Indexed
  # The same number as in --shard.
  completions: 64
  parallelism: 16
  backoffLimitPerIndex: 3
  podReplacementPolicy: Failed
  podFailurePolicy:
    rules:
      # Bad input stays bad.
      - action: FailJob
        onExitCodes: { operator: In, values: [2] }
      - action: Ignore
        onPodConditions: [{ type: DisruptionTarget, status: "True" }]
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: { runAsNonRoot: true, runAsUser: 10001, fsGroup: 10001 }
      # By default a storage driver applies fsGroup only to ReadWriteOnce volumes. Leave this out
      # if the volume lets user 10001 write already, or if the cluster allows no root.
      initContainers:
        - name: own-the-volume
          image: polar-dmin:0.3.0
          command: [chown, "10001:10001", /words]
          securityContext:
            runAsNonRoot: false
            runAsUser: 0
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL], add: [CHOWN] }
          volumeMounts:
            - { name: words, mountPath: /words }
      containers:
        - name: dmin
          image: polar-dmin:0.3.0
          args:
            - list
            - -n512
            - -k256
            - --construction=rm
            - --shard=$(SHARD)/64
            # Parts fit together only on one route. With it named, any later image can finish the set.
            - --route=erasure/16
            - --format=packed
            - --output=/words/part-$(SHARD).bin
            - --resume
            - --threads=1
            # Three quarters of the pod's limit, so that a request beyond it is refused, not killed.
            - --memory-limit=192M
          env:
            - name: SHARD
              valueFrom:
                fieldRef:
                  fieldPath: metadata.annotations['batch.kubernetes.io/job-completion-index']
          resources:
            requests: { cpu: "1", memory: 256Mi }
            limits: { memory: 256Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: words, mountPath: /words }
      volumes:
        - name: words
          persistentVolumeClaim: { claimName: dmin-words }
