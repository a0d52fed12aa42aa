test "one call in four goes to the canary" {
  mock "GET /search" {
    upstream = "localhost:9001"
    body     = "stable"
  }
  mock "GET /search" {
    upstream = "localhost:9002"
    body     = "canary"
  }

  step {
    request { url = "/search" }
    expect { body = "stable" }
  }
  step {
    request { url = "/search" }
    expect { body = "stable" }
  }
  step {
    request { url = "/search" }
    expect { body = "stable" }
  }
  step {
    request { url = "/search" }
    expect { body = "canary" }
  }
}

test "a call that the canary fails is retried on the stable version" {
  mock "GET /search" {
    upstream = "localhost:9001"
    body     = "stable"
  }
  mock "GET /search" {
    upstream = "localhost:9002"
    status   = 503
    calls    = 1
  }

  step {
    request { url = "/search" }
    expect { body = "stable" }
  }
  step {
    request { url = "/search" }
    expect { body = "stable" }
  }
  step {
    request { url = "/search" }
    expect { body = "stable" }
  }
  step {
    request { url = "/search" }
    expect { body = "stable" }
  }
}

test "each user stays with one version" {
  mock "GET /cart" {
    upstream = "stable"
    body     = "stable"
  }
  mock "GET /cart" {
    upstream = "canary"
    body     = "canary"
  }

  step {
    request {
      url     = "/cart"
      headers = { Cookie = "user=u-2" }
    }
    expect { body = "canary" }
  }
  step {
    request {
      url     = "/cart"
      headers = { Cookie = "user=u-1" }
    }
    expect { body = "stable" }
  }
  step {
    request {
      url     = "/cart"
      headers = { Cookie = "user=u-2" }
    }
    expect { body = "canary" }
  }
  step {
    request {
      url     = "/cart"
      headers = { Cookie = "user=u-1" }
    }
    expect { body = "stable" }
  }
}

test "a visitor without the cookie gets the stable version" {
  request { url = "/cart" }
  mock "GET /cart" {
    upstream = "stable"
    body     = "stable"
  }
  expect { body = "stable" }
}
