# A Ray cluster on Kubernetes, for the KubeRay operator. Build the image from the Dockerfile beside
# this file, push it to your registry, and name it in both places below. Then:
#   kubectl create secret generic islands-token --from-literal=token="$(openssl rand -hex 32)"
#   kubectl apply -f kuberay.yaml
#   kubectl cp ../instances/national.toml HEAD_POD:/results/national.toml
#   kubectl exec HEAD_POD -- islands solve /results/national.toml --out /results/national --address auto
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: islands-results
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 5Gi
---
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: islands
spec:
  headGroupSpec:
    rayStartParams:
      num-cpus: "0" # The head is left to the command itself.
    template:
      spec:
        containers:
          - name: head
            image: pipeline-islands:latest
            env: &environment
              - { name: RAY_USAGE_STATS_ENABLED, value: "0" }
              - { name: RAY_AUTH_MODE, value: token }
              - name: RAY_AUTH_TOKEN
                valueFrom:
                  secretKeyRef: { name: islands-token, key: token }
            resources:
              limits: { cpu: "2", memory: 4Gi }
            volumeMounts:
              - { name: results, mountPath: /results }
        volumes:
          - name: results
            persistentVolumeClaim: { claimName: islands-results }
  workerGroupSpecs:
    - groupName: workers
      # Only CPUs that are there when a command starts are used, so the size is fixed.
      replicas: 4
      minReplicas: 4
      maxReplicas: 4
      rayStartParams: {}
      template:
        spec:
          containers:
            - name: worker
              image: pipeline-islands:latest
              env: *environment
              resources:
                limits: { cpu: "8", memory: 8Gi }
