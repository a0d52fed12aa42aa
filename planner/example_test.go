package planner_test

import (
	"fmt"
	"testing/fstest"

	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/planner"
)

func ExampleLoad() {
	files := fstest.MapFS{"routes.hcl": {Data: []byte(`
route "GET /hotels/{id}" {
  backend "hotel"   { url = "http://hotels.internal/hotels/{id}" }
  backend "reviews" { url = "http://reviews.internal/reviews?hotel={id}" }
  backend "place"   { url = "http://places.internal/places/{hotel.place_id}" }
}`)}}

	plan, diags := planner.Load("routes.hcl", hclconfig.Options{FS: files})
	if err := diags.Err(); err != nil {
		fmt.Println(err)
		return
	}
	route := plan.Routes[0]
	for _, edge := range route.Edges {
		fmt.Println(route.Nodes[edge.To].ID, "waits for", route.Nodes[edge.From].ID, edge.Via)
	}
	// Output:
	// place waits for hotel [{hotel.place_id}]
	// response waits for reviews []
	// response waits for place []
}
