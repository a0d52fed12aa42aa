variable "key" {
  default   = "hunter2-s3cret"
  sensitive = true
}

upstream "vault" {
  hosts   = ["https://me:${env("TOKEN")}@vault.internal/bot${env("TOKEN")}"]
  headers = { X-Key = "Key ${env("TOKEN")}" }
}

route "GET /secrets" {
  authorize = "request.header.X-Key == '${env("TOKEN")}'"
  rate_limit {
    requests = 1
    per      = "1s"
    key      = "${var.key}{request.client_ip}"
  }

  backend "a" {
    url      = "https://me:${var.key}@a.internal/${env("TOKEN")}?key=${var.key}"
    method   = "POST"
    query    = { token = env("TOKEN") }
    headers  = { X-Token = "Bearer ${upper(var.key)}", X-Plain = var.key }
    body     = { nested = [{ key = var.key }] }
    set      = { key = var.key }
    fallback = { key = var.key }
  }

  backend "b" {
    upstream = "vault"
    path     = "/b/{a['${var.key}']}"
    method   = "POST"
    when     = "a.key == '${var.key}'"
    form     = { password = var.key }

    on_failure = { key = var.key }

    mapping "c" {
      url    = "https://c.internal/{id}"
      method = "POST"
      body   = "key=${var.key}"
    }
  }

  response {
    headers = { X-Key = var.key }
    body    = { key = "${var.key} {b.id}" }
  }
}
