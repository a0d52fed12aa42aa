# Asks the identity service about an opaque token (RFC 7662), and only then lets the request through.

variable "identity" { default = "http://localhost:9001" }
variable "app" { default = "http://localhost:9002" }

variable "client_secret" {
  sensitive = true
  default   = "placeholder"
}

route "/app/{rest...}" {
  precondition {
    condition = "request.header.Authorization startsWith 'Bearer '"
    status    = 401
    message   = "Send a bearer token."
  }

  backend "grant" {
    method  = "POST"
    url     = "${var.identity}/oauth/introspect"
    headers = { Authorization = "Basic ${base64encode("gateway:${var.client_secret}")}" }
    form    = { token = "{last(words(request.header.Authorization))}" }
    hidden  = true

    # Asking changes nothing, so it may be cached. A revoked token then works for this long.
    idempotent = true
    cache { ttl = "30s" }

    # The service answers 200 for a bad token too.
    postcondition {
      condition = "self.body.active"
      status    = 401
      message   = "The token is not active."
    }

    # A refresh token is active too, with the same scope. It has no token_type, or at some services a token_use.
    postcondition {
      condition = "lower(self.body.token_type ?? '') == 'bearer' && (self.body.token_use ?? 'access_token') == 'access_token'"
      status    = 401
      message   = "The token is no access token."
    }

    # A token with cnf is good only with proof of a key (RFC 8705, RFC 9449), which this route does not ask for.
    postcondition {
      condition = "self.body.cnf == nil"
      status    = 401
      message   = "The token is bound to a key."
    }

    # A service's own token names no user.
    postcondition {
      condition = "self.body.sub != nil"
      status    = 403
      message   = "The token is not a user's."
    }

    postcondition {
      condition = "'app' in words(self.body.scope)"
      status    = 403
      message   = "The token lacks the scope app."
    }
  }

  proxy {
    url     = var.app
    headers = { X-User = "{grant.sub}" } # replaces any that the client sent
  }
}
