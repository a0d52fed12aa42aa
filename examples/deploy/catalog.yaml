# A headless Service over the catalog's pods, which are deployed elsewhere with the label app: catalog. Its name has an address
# for each pod that is ready, so the discover block in routes.hcl can balance calls over them.
#
# Give those pods a preStop sleep that outlasts discover's interval and the time for which the cluster's DNS keeps an answer.
# A pod that is told to stop then goes on serving until the gateways have dropped it.
apiVersion: v1
kind: Service
metadata:
  name: catalog-pods
spec:
  clusterIP: None
  selector: { app: catalog }
  ports:
    - { name: http, port: 8080 }
