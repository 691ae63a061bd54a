# One batch on the cluster of raycluster.yaml. It is tried once, as KubeRay allows no backoffLimit with a
# clusterSelector. To go on after a failure from where it stopped: kubectl replace --force -f rayjob.yaml
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: railspread-batch
spec:
  clusterSelector:
    ray.io/cluster: railspread
  entrypoint: railspread solve /data/plans --config /data/settings.toml --out /data/runs/batch --resume --address auto
  runtimeEnvYAML: |
    env_vars:
      RAY_JOB_STOP_WAIT_TIME_S: "300"
  submitterPodTemplate:
    metadata:
      labels: {app.kubernetes.io/name: railspread-client}
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: submitter
          image: railspread:0.1.0
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
