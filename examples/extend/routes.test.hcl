test "a store has its distance from the depot" {
  request { url = "/stores/7" }
  mock "GET /stores/7" { json = { name = "Paris", location = { lat = 48.8566, lng = 2.3522 } } }
  expect { json = { name = "Paris", location = { lat = 48.8566, lng = 2.3522 }, km_from_depot = 877 } }
}

test "a signed delivery is recorded" {
  request {
    method  = "POST"
    url     = "/deliveries"
    headers = { Content-Type = "application/json", X-Signature = "sha256=2fedddd23b04fbde4e976d2c0db3e9aada1443220ca768b5d638361f21fce2d7" }
    body    = "{\"parcel\":\"P-7\"}"
  }
  mock "POST /deliveries" {
    json = { id = 1 }
    expect { json = { parcel = "P-7", reported_by = "carrier" } }
  }
  expect { json = { id = 1 } }
}

test "the signature of another body is refused" {
  request {
    method  = "POST"
    url     = "/deliveries"
    headers = { Content-Type = "application/json", X-Signature = "sha256=2fedddd23b04fbde4e976d2c0db3e9aada1443220ca768b5d638361f21fce2d7" }
    body    = "{\"parcel\":\"P-8\"}"
  }
  expect { status = 401 }
}

test "claims stand in for the signature" {
  request {
    method = "POST"
    url    = "/deliveries"
    claims = { sub = "depot" }
    json   = { parcel = "P-9" }
  }
  mock "POST /deliveries" {
    json = { id = 2 }
    expect { json = { parcel = "P-9", reported_by = "depot" } }
  }
  expect { json = { id = 2 } }
}
