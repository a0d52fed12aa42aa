# A gateway for a cluster: tokens, CORS, and limits and a cache that its replicas share.
# Set each variable in the environment, as in WEFT_VAR_issuer=https://id.example.org.

variable "issuer" { default = "https://id.example.com" }
variable "redis" { default = "redis://weft-redis:6379" }

server {
  timeout         = "3s"
  auth            = "users"
  access_log      = true
  compress        = true
  trusted_proxies = ["10.0.0.0/8"] # where the ingress runs

  cors { origins = ["https://app.example.com"] }

  rate_limit {
    requests = 200
    per      = "1s"
  }
}

# The kubelet and Prometheus reach this port by the pod's address. The Service leaves it out.
admin { listen = ":9090" }

redis { url = var.redis }

auth "jwt" "users" {
  jwks_url = "${var.issuer}/.well-known/jwks.json"
  issuer   = var.issuer
  audience = "shop"
}

# The Service in catalog.yaml is headless, so the port is the pods' own.
upstream "catalog" {
  hosts = ["http://catalog-pods:8080"]
  discover { every = "5s" }
  retry { attempts = 3 }
}

upstream "orders" {
  hosts = ["http://orders"]
  breaker {
    failures = 5
    cooldown = "10s"
  }
}

route "GET /products/{path...}" {
  public = true
  proxy { upstream = "catalog" }
}

route "GET /my/orders" {
  authorize = "'customer' in request.claims.roles"

  rate_limit {
    requests = 60
    per      = "1m"
    key      = "{request.claims.sub}"
  }

  backend "orders" {
    upstream = "orders"
    path     = "/orders?customer={request.claims.sub}"

    mapping "product" {
      upstream = "catalog"
      path     = "/products/{product_id}"
      cache {
        ttl            = "1m"
        stale_if_error = "1h"
      }
    }
  }
}
