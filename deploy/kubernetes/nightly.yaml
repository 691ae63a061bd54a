# Starts the night on the head of raycluster.yaml, follows its log, and fails if the night does.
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
          automountServiceAccountToken: false
          securityContext:
            runAsNonRoot: true
            runAsUser: 10001
            seccompProfile: {type: RuntimeDefault}
          containers:
            - name: submitter
              image: railspread:0.1.0
              command: [ray, job, submit, --address, "http://railspread-head-svc:8265", --]
              args: [railspread, nightly, /data/nightly.toml, --address, auto]
              env:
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
