package model_test

import (
	"testing"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

// The stand-in is a part of each cache key.
func TestTokensForDifferentTenantsHaveDifferentStandIns(t *testing.T) {
	standIn := func(tenant string) string {
		grant := model.OAuth{Headers: []model.Header{{Name: secret.Plain("X-Tenant"), Value: secret.Plain(tenant)}}}
		return grant.Header().Value.Reveal()
	}
	if standIn("north") == standIn("south") {
		t.Error("two tenants would share cached responses")
	}
}
