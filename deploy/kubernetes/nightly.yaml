# Starts the night on the head of raycluster.yaml, follows its log, and ends with its exit code.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: railspread-nightly
spec:
  schedule: "0 1 * * *"
  timeZone: Etc/UTC # The head reads a deadline such as "05:30" in its own zone, which is UTC unless TZ is set.
  concurrencyPolicy: Forbid
  startingDeadlineSeconds: 3600
  jobTemplate:
    spec:
      backoffLimit: 0
      template:
        metadata:
          labels: {app.kubernetes.io/name: railspread-client}
        spec:
          restartPolicy: Never
          terminationGracePeriodSeconds: 120 # Deleting the pod stops the night.
          automountServiceAccountToken: false
          securityContext:
            runAsNonRoot: true
            runAsUser: 10001
            seccompProfile: {type: RuntimeDefault}
          containers:
            - name: submitter
              image: railspread:0.1.0
              # `ray job submit` alone would end with 0 for a night that was stopped.
              command: [bash, -ec]
              args:
                - |
                  ray job submit --no-wait --submission-id "$JOB" \
                    --runtime-env-json '{"env_vars": {"RAY_JOB_STOP_WAIT_TIME_S": "100"}}' \
                    --metadata-json '{"railspread": "0.1.0", "instances": "nightly"}' \
                    -- railspread nightly /data/nightly.toml --address auto
                  trap 'railspread stop "$JOB"; exit 1' TERM
                  railspread logs "$JOB" --follow &
                  wait $!
              env:
                - name: JOB
                  valueFrom:
                    fieldRef: {fieldPath: metadata.name}
                - {name: RAY_API_SERVER_ADDRESS, value: "http://railspread-head-svc:8265"}
                - {name: RAY_AUTH_MODE, value: token}
                - name: RAY_AUTH_TOKEN
                  valueFrom:
                    secretKeyRef: {name: railspread, key: auth_token}
              securityContext:
                allowPrivilegeEscalation: false
                capabilities: {drop: [ALL]}
              resources:
                requests: {cpu: 200m, memory: 512Mi}
                limits: {memory: 1Gi}
