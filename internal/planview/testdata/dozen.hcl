upstream "api" { hosts = ["http://api.internal"] }

route "GET /home" {
  timeout = "1.5s"

  backend "session" {
    upstream = "api"
    path     = "/sessions/{request.cookie.sid}"
    hidden   = true
  }
  backend "flags" {
    upstream = "api"
    path     = "/flags"
    hidden   = true
    fallback = { offers = false }
  }
  backend "banners" {
    upstream = "api"
    path     = "/banners"
    timeout  = "200ms"
  }
  backend "user" {
    upstream = "api"
    path     = "/users/{session.user_id}"
    required = true
  }
  backend "cart" {
    upstream = "api"
    path     = "/carts/{session.cart_id}"

    mapping "product" {
      items    = "lines"
      upstream = "api"
      path     = "/products/{sku}"
    }
  }
  backend "inbox" {
    upstream = "api"
    path     = "/inbox/{session.user_id}"
  }
  backend "offers" {
    upstream = "api"
    path     = "/offers/{user.segment}"
    when     = "flags.offers"
  }
  backend "weather" {
    upstream = "api"
    path     = "/weather/{user.address.city}"
  }
  backend "shipping" {
    upstream = "api"
    path     = "/shipping?zip={user.address.zip}&kg={cart.weight}"
  }
  backend "total" {
    upstream = "api"
    path     = "/total/{cart.id}/{shipping.rate}"
    query    = { coupon = "{offers.code?}" }
  }
}
