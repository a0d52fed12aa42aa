upstream "catalog" { hosts = ["http://catalog.internal"] }

route "GET /ping" {
  response { body = { pong = true } }
}

route "/files/{path...}" {
  proxy { url = "http://files.internal" }
}

route "GET /users/{id}" {
  backend "user" { url = "http://users.internal/users/{id}" }
}

route "GET /hotels/{id}" {
  timeout = "800ms"

  backend "hotel" { url = "http://hotels.internal/hotels/{id}" }
  backend "reviews" {
    url     = "http://reviews.internal/by-hotel/{id}"
    timeout = "250ms"
  }
  backend "destinations" { url = "http://places.internal/destinations/{resp0_destination_id}" }
}

route "GET /trips/{id}" {
  timeout = "2s"

  backend "trip" {
    url      = "http://trips.internal/trips/{id}"
    required = true
  }
  backend "hotel" { url = "http://hotels.internal/hotels/{trip.hotel_id}" }
  backend "flight" { url = "http://flights.internal/flights/{trip.flight_id}" }
  backend "transfer" {
    url   = "http://taxis.internal/quote/{hotel.zip}"
    query = { from = "{flight.airport?}" }
  }
}

route "GET /products" {
  backend "products" {
    upstream = "catalog"
    path     = "/products"
    target   = "data"
    deny     = ["cost"]

    mapping "category" {
      upstream   = "catalog"
      path       = "/categories/{categoryId}"
      remove_key = true
    }
    mapping "seller" {
      url = "http://users.internal/users?ids={batch.keys}"
      batch {
        key   = "{sellerId}"
        match = "id"
      }
    }
  }
}
