# kubectl apply -k examples/deploy
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - weft.yaml
  - redis.yaml
  - catalog.yaml
configMapGenerator:
  - name: weft
    files: [routes.hcl]
    options:
      disableNameSuffixHash: true # a change then reaches the running pods, and --watch reloads it
