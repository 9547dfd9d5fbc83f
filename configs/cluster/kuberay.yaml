# A Ray cluster on Kubernetes, for the KubeRay operator 1.6 or later. Build the image from the
# Dockerfile beside this file, push it to your registry, and name it in both places below. Then:
#   kubectl apply -f kuberay.yaml
#   head=$(kubectl get pods -l ray.io/cluster=islands,ray.io/node-type=head -o name | cut -d/ -f2)
#   kubectl cp -c head ../instances/national.toml "$head":/results/national.toml
#   kubectl exec -c head "$head" -- islands solve /results/national.toml --out /results/national \
#     --address auto --islands 32 --seconds 600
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
  rayVersion: "2.61.0" # The image's Ray, which constraints.txt fixes.
  # The operator makes a token, and gives it to every Ray container and to the autoscaler.
  authOptions:
    mode: token
  enableInTreeAutoscaling: true
  autoscalerOptions:
    version: v2
    idleTimeoutSeconds: 300 # A new pod has to compile the search again.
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
            resources:
              limits: { cpu: "2", memory: 8Gi }
            volumeMounts:
              - { name: results, mountPath: /results }
        volumes:
          - name: results
            persistentVolumeClaim: { claimName: islands-results }
  workerGroupSpecs:
    - groupName: workers
      # A command needs a free CPU to begin, so one pod always stays.
      replicas: 1
      minReplicas: 1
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
