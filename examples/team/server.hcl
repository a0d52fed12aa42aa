# What holds for every route.

server {
  auth       = "customers"
  access_log = local.prod

  # These go on every reply, errors and proxies included.
  headers = {
    Strict-Transport-Security = "max-age=31536000"
    Content-Security-Policy   = "default-src 'none'"
    X-Content-Type-Options    = "nosniff"
    Server                    = null
  }

  # The error format that the app already reads.
  error_body = {
    error = {
      status  = "{error.status}"
      message = "{error.detail}"
      fields  = "{map(error.violations ?? [], ({name: .parameter ?? .pointer, problem: .detail}))}"
    }
  }

  cors { origins = [var.app_origin] }
}

auth "jwt" "customers" {
  jwks_url = "${var.issuer}/jwks"
  issuer   = var.issuer
  audience = "shop"
}

# Production's replicas share their cache and their rate limits.
redis {
  enabled = local.prod
  url     = var.redis_url
}
