# KubeRay 1.5.1 or later makes a Secret named after the cluster, with the token under auth_token.
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: railspread
spec:
  rayVersion: "2.61.0"
  authOptions:
    mode: token
  enableInTreeAutoscaling: true # Without it, minReplicas and maxReplicas only bound `replicas`.
  autoscalerOptions:
    idleTimeoutSeconds: 300 # A new pod has to compile the kernels again.
    securityContext:
      allowPrivilegeEscalation: false
      capabilities: {drop: [ALL]}
  headGroupSpec:
    serviceType: ClusterIP
    enableIngress: false
    rayStartParams:
      num-cpus: "0" # The head reads instances and writes results. The workers search.
    template:
      spec:
        # The autoscaler runs in this pod, under a service account that KubeRay makes for it.
        automountServiceAccountToken: true
        securityContext:
          runAsNonRoot: true
          runAsUser: 10001
          fsGroup: 10001
          seccompProfile: {type: RuntimeDefault}
        containers:
          - name: ray-head
            image: railspread:0.1.0
            securityContext:
              allowPrivilegeEscalation: false
              capabilities: {drop: [ALL]}
            resources:
              requests: {cpu: "2", memory: 8Gi}
              limits: {cpu: "2", memory: 8Gi}
            volumeMounts:
              - {name: data, mountPath: /data}
        volumes:
          - name: data
            persistentVolumeClaim: {claimName: railspread-data}
  workerGroupSpecs:
    - groupName: search
      replicas: 2
      minReplicas: 1
      maxReplicas: 16
      rayStartParams: {}
      template:
        spec:
          automountServiceAccountToken: false
          securityContext:
            runAsNonRoot: true
            runAsUser: 10001
            seccompProfile: {type: RuntimeDefault}
          containers:
            - name: ray-worker
              image: railspread:0.1.0
              securityContext:
                allowPrivilegeEscalation: false
                capabilities: {drop: [ALL]}
              resources:
                requests: {cpu: "4", memory: 16Gi}
                limits: {cpu: "4", memory: 16Gi}
---
# Instances, runs and published nights. Only the head needs it.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: railspread-data
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 20Gi}
---
# The nodes reach each other. Only the operator and labelled clients reach the dashboard.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: railspread
spec:
  podSelector:
    matchLabels: {ray.io/cluster: railspread}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {ray.io/cluster: railspread}
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: railspread-client}
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: ray-system} # Where the KubeRay operator runs.
      ports:
        - {port: 8265, protocol: TCP}
