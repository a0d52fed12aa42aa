upstream "api" { hosts = ["http://api.internal"] }

route "GET /product-page/{id}" {
  timeout = "2s"

  backend "session" {
    upstream = "api"
    path     = "/sessions/{request.cookie.sid}"
    hidden   = true
  }

  backend "flags" {
    upstream = "api"
    path     = "/flags"
    hidden   = true
  }

  backend "geo" {
    upstream = "api"
    path     = "/geo/{request.client_ip}"
  }

  backend "catalog" {
    upstream = "api"
    path     = "/products/{id}"
    required = true
  }

  backend "user" {
    upstream = "api"
    path     = "/users/{session.user_id}"
  }

  backend "cart" {
    upstream = "api"
    path     = "/carts/{session.cart_id}"
  }

  backend "store" {
    upstream = "api"
    path     = "/stores/near/{geo.city}"
  }

  backend "brand" {
    upstream = "api"
    path     = "/brands/{catalog.brand_id}"
  }

  backend "reviews" {
    upstream = "api"
    path     = "/reviews/{catalog.sku}"

    mapping "author" {
      upstream = "api"
      path     = "/users/{author_id}"

      mapping "badge" {
        upstream = "api"
        path     = "/badges/{level}"
      }
    }
  }

  backend "related" {
    upstream = "api"
    path     = "/related/{catalog.category}"

    mapping "price" {
      upstream = "api"
      path     = "/prices/{sku}"
    }

    mapping "image" {
      upstream = "api"
      path     = "/images/{sku}"
    }
  }

  backend "stock" {
    upstream = "api"
    path     = "/stock/{store.id}/{catalog.sku}"
    timeout  = "300ms"
  }

  backend "price" {
    upstream = "api"
    path     = "/prices/{catalog.sku}?tier={user.tier}&currency={geo.currency}"
  }

  backend "loyalty" {
    upstream = "api"
    path     = "/loyalty/{user.card}"
    when     = "flags.loyalty"
  }

  backend "wishlist" {
    upstream = "api"
    path     = "/wishlists/{user.id}"
  }

  backend "tax" {
    upstream = "api"
    path     = "/tax/{geo.country}/{price.net}"
  }

  backend "delivery" {
    upstream = "api"
    path     = "/delivery/{stock.depot}/{user.zip}"
    fallback = { days = null }
  }

  backend "coupons" {
    upstream = "api"
    path     = "/coupons/{cart.id}?points={loyalty.points ?? 0}"
  }

  backend "financing" {
    upstream = "api"
    path     = "/financing/{price.net}"
    when     = "flags.financing"
  }

  backend "total" {
    upstream = "api"
    path     = "/total/{tax.gross}/{delivery.fee}/{coupons.best}"
  }

  backend "banners" {
    upstream = "api"
    path     = "/banners"
  }
}
