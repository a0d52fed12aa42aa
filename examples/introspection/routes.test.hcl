test "an active token is asked about once, and the app learns whose it is" {
  mock "POST /oauth/introspect" {
    json  = { active = true, token_type = "Bearer", scope = "profile app", sub = "user-1" }
    calls = 1
    expect { body = "token=t-1" }
  }
  mock "GET /app/notes" {
    body  = "notes"
    calls = 2
    expect { headers = { X-User = "user-1" } }
  }

  step {
    request {
      url     = "/app/notes"
      headers = { Authorization = "Bearer t-1" }
    }
    expect { body = "notes" }
  }
  step {
    request {
      url     = "/app/notes"
      headers = { Authorization = "Bearer t-1", X-User = "admin" }
    }
    expect { body = "notes" }
  }
}

test "without a token nothing is called" {
  request { url = "/app/notes" }
  expect {
    status   = 401
    contains = "Send a bearer token."
  }
}

test "an inactive token is a 401" {
  request {
    url     = "/app/notes"
    headers = { Authorization = "Bearer t-1" }
  }

  mock "POST /oauth/introspect" { json = { active = false } }

  expect { status = 401 }
}

test "a refresh token is a 401" {
  request {
    url     = "/app/notes"
    headers = { Authorization = "Bearer t-1" }
  }

  mock "POST /oauth/introspect" { json = { active = true, scope = "app", sub = "user-1" } }

  expect { status = 401 }
}

test "a refresh token that is called a bearer token is a 401" {
  request {
    url     = "/app/notes"
    headers = { Authorization = "Bearer t-1" }
  }

  mock "POST /oauth/introspect" { json = { active = true, token_type = "Bearer", token_use = "refresh_token", scope = "app", sub = "user-1" } }

  expect { status = 401 }
}

test "a token that is bound to a key is a 401" {
  request {
    url     = "/app/notes"
    headers = { Authorization = "Bearer t-1" }
  }

  mock "POST /oauth/introspect" { json = { active = true, token_type = "Bearer", cnf = { jkt = "k" }, scope = "app", sub = "user-1" } }

  expect { status = 401 }
}

test "a token without a user is a 403" {
  request {
    url     = "/app/notes"
    headers = { Authorization = "Bearer t-1" }
  }

  mock "POST /oauth/introspect" { json = { active = true, token_type = "Bearer", scope = "app" } }

  expect { status = 403 }
}

test "a token for something else is a 403" {
  request {
    url     = "/app/notes"
    headers = { Authorization = "Bearer t-1" }
  }

  mock "POST /oauth/introspect" { json = { active = true, token_type = "Bearer", scope = "profile", sub = "user-1" } }

  expect { status = 403 }
}

test "nobody gets through while the identity service is down" {
  request {
    url     = "/app/notes"
    headers = { Authorization = "Bearer t-1" }
  }

  mock "POST /oauth/introspect" { status = 503 }

  expect { status = 502 }
}
