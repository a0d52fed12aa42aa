package main

import (
	"errors"
	"math"

	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"
)

const earthRadiusKM = 6371

// place is the type of both arguments. An object with further keys fits it too.
var place = cty.Object(map[string]cty.Type{"lat": cty.Number, "lng": cty.Number})

// distance is distance_km(from, to): how far two places are apart, in whole kilometres.
var distance = function.New(&function.Spec{
	Description: "The great-circle distance between two objects with `lat` and `lng`, in whole kilometres.",
	Params:      []function.Parameter{{Name: "from", Type: place}, {Name: "to", Type: place}},
	Type:        function.StaticReturnType(cty.Number),
	Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
		from, fromErr := pointOf(args[0])
		to, toErr := pointOf(args[1])
		if err := errors.Join(fromErr, toErr); err != nil {
			return cty.NilVal, err
		}
		chord := haversine(to.lat-from.lat) + math.Cos(from.lat)*math.Cos(to.lat)*haversine(to.lng-from.lng)
		angle := 2 * math.Asin(math.Sqrt(min(chord, 1)))
		return cty.NumberFloatVal(math.Round(earthRadiusKM * angle)), nil
	},
})

// A point is a place in radians.
type point struct{ lat, lng float64 }

func pointOf(v cty.Value) (point, error) {
	if v.GetAttr("lat").IsNull() || v.GetAttr("lng").IsNull() {
		return point{}, errors.New("a place needs both lat and lng")
	}
	lat, _ := v.GetAttr("lat").AsBigFloat().Float64()
	lng, _ := v.GetAttr("lng").AsBigFloat().Float64()
	if math.Abs(lat) > 90 || math.Abs(lng) > 180 {
		return point{}, errors.New("lat goes from -90 to 90, and lng from -180 to 180")
	}
	return point{lat * math.Pi / 180, lng * math.Pi / 180}, nil
}

func haversine(angle float64) float64 { return (1 - math.Cos(angle)) / 2 }
