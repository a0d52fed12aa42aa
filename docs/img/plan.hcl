upstream "shop" { hosts = ["http://shop.internal"] }

route "GET /orders/{id}" {
  timeout = "800ms"

  backend "order" {
    upstream = "shop"
    path     = "/orders/{id}"
    required = true

    mapping "product" {
      items    = "lines"
      upstream = "shop"
      path     = "/products/{sku}"
      cache { ttl = "1m" }
    }
  }

  backend "customer" {
    url   = "http://crm.internal/customers/{order.customer_id}"
    group = "customer"
  }

  backend "parcel" {
    url     = "http://post.internal/parcels?order={id}"
    timeout = "300ms"
    group   = "parcel"
  }

  backend "delivery" {
    url      = "http://post.internal/eta/{parcel.depot}/{customer.zip}"
    timeout  = "200ms"
    fallback = { eta = null }
  }
}
