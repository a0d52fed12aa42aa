route "GET /orders" {
  operation_id = "listOrders"
  summary      = "List the customer's orders"

  parameters = {
    page   = { type = "integer", minimum = 1, default = 1 }
    status = { type = "array", items = { enum = ["open", "paid", "shipped"] }, description = "Lists only these orders." }
  }

  backend "orders" {
    upstream = "orders"
    path     = "/customers/{request.claims.sub}/orders"
    query    = { page = "{request.query.page}", status = "{request.query.status?}" }
    deny     = ["risk_score"]
    required = true

    mapping "product" {
      use  = "product"
      with = { sku = "{item.sku}" }
    }
  }

  response {
    body = { page = "{request.query.page}", cents = "{sum(orders, .cents)}", orders = "{orders}" }
  }
}

route "POST /orders" {
  operation_id   = "placeOrder"
  summary        = "Place an order"
  request_schema = file("new-order.json")

  rate_limit {
    requests = 10
    per      = "1m"
    key      = "{request.claims.sub}"
  }

  backend "order" {
    upstream = "orders"
    path     = "/customers/{request.claims.sub}/orders"
    allow    = ["id", "status"]
  }

  response { status = 201 }
}
