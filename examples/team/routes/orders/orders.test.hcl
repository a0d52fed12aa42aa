test "orders come with their products and their total" {
  request {
    url    = "/orders?status=open&status=paid"
    claims = { sub = "c7" }
  }

  mock "GET /customers/c7/orders?page=1&status=open&status=paid" {
    json = [{ id = 1, status = "paid", sku = "tea", cents = 900, risk_score = 0.2 }]
  }
  mock "GET /products/tea" { json = { name = "Green tea", cost = 120 } }

  expect {
    json = {
      page   = 1
      cents  = 900
      orders = [{ id = 1, status = "paid", sku = "tea", cents = 900, product = { name = "Green tea" } }]
    }
  }
}

test "a wrong parameter is refused in the app's error format" {
  request {
    url    = "/orders?page=0"
    claims = { sub = "c7" }
  }

  expect {
    status   = 400
    headers  = { Content-Type = "application/json" }
    contains = "\"fields\":[{\"name\":\"page\",\"problem\":\"must be at least 1\"}]"
  }
}

test "a stranger's error has the security headers too" {
  request { url = "/orders" }

  expect {
    status   = 401
    headers  = { Strict-Transport-Security = "max-age=31536000" }
    contains = "{\"error\":{\"status\":401,"
  }
}

test "an order is placed for the customer of the token" {
  request {
    url    = "/orders"
    json   = { sku = "tea", quantity = 2 }
    claims = { sub = "c7" }
  }

  mock "POST /customers/c7/orders" {
    status = 201
    json   = { id = 2, status = "open", risk_score = 0.2 }
    expect { json = { sku = "tea", quantity = 2 } }
  }

  expect {
    status = 201
    json   = { id = 2, status = "open" }
  }
}

test "an order that is too large is not sent" {
  request {
    url    = "/orders"
    json   = { sku = "tea", quantity = 500 }
    claims = { sub = "c7" }
  }

  expect {
    status   = 400
    contains = "{\"name\":\"/quantity\",\"problem\":\"must be at most 20\"}"
  }
}
