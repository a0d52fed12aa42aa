test "a product is shown without its cost" {
  request { url = "/products/tea" }

  mock "GET /products/tea" { json = { sku = "tea", name = "Green tea", cents = 450, cost = 120, stock = "low" } }

  expect {
    json = { sku = "tea", name = "Green tea", cents = 450, stock = "low" }
  }
}

test "a product that was never counted has an unknown stock" {
  request { url = "/products/tea" }

  mock "GET /products/tea" { json = { sku = "tea" } }

  expect {
    json = { sku = "tea", stock = "unknown" }
  }
}

test "a proxied photo has the security headers, and does not name its server" {
  request { url = "/products/tea/photo" }

  mock "GET /products/tea/photo" {
    headers = { Content-Type = "image/jpeg", Server = "catalog/3.1" }
    body    = "a photo"
  }

  expect {
    body    = "a photo"
    headers = { Cross-Origin-Resource-Policy = "same-site", X-Content-Type-Options = "nosniff", Server = null }
  }
}
