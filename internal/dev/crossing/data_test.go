package crossing

import "slices"

// A record is the one kind of thing that the backends serve. All its scalars are strings, so that XML and protobuf can
// say exactly what JSON says.
type record struct {
	ID      string   `json:"id" xml:"id"`
	Name    string   `json:"name" xml:"name"`
	Shelf   string   `json:"shelf" xml:"shelf"` // The list of that key holds this record.
	Peer    string   `json:"peer" xml:"peer"`
	PeerURL string   `json:"peerUrl" xml:"peerUrl"`
	Boss    *boss    `json:"boss" xml:"boss"`
	Tags    []string `json:"tags" xml:"tags"`

	// These fields let a property trace a record from the call that fetched it to the reply.
	Mark   string `json:"mark" xml:"mark"`
	Pin    string `json:"pin" xml:"pin"`
	Viewer string `json:"viewer" xml:"viewer"`
	Note   string `json:"note" xml:"note"`
}

type boss struct {
	ID string `json:"id" xml:"id"`
}

// dataSet has lists of 0, 1, 2 and 4 records, a key that several records share, and one list that repeats a key.
var dataSet = []record{
	{ID: "r1", Name: "ash", Shelf: "r2", Peer: "r2", Boss: &boss{"r3"}, Tags: []string{"r2", "r1"}},
	{ID: "r2", Name: "b<i>rch & co", Shelf: "r1", Peer: "r1", Tags: []string{"r4"}},
	{ID: "r3", Name: "cédar", Shelf: "r1", Peer: "r1", Boss: &boss{"r1"}, Tags: []string{}},
	{ID: "r4", Name: `"elm"`, Shelf: "r1", Peer: "r3", Boss: &boss{"r4"}, Tags: []string{"r3", "r1", "r3"}},
	{ID: "r5", Name: "fir", Shelf: "r1", Peer: "r4", Tags: []string{"r1"}},
	{ID: "r6", Name: "{oak}", Shelf: "r2", Peer: "r2", Boss: &boss{"r2"}, Tags: []string{}},
	{ID: "r7", Name: "yew", Shelf: "r3", Peer: "r1", Boss: &boss{"r1"}, Tags: []string{"r2", "r4"}},
}

// recordsFor returns what a service has for the keys, as it shows them to one viewer.
func recordsFor(s *service, keys []string, viewer, note string) []record {
	records := []record{}
	for _, r := range dataSet {
		key := r.ID
		if s.lists {
			key = r.Shelf
		}
		if !slices.Contains(keys, key) {
			continue
		}
		// XML has no null, so such a service names a boss for everyone.
		if r.Boss == nil && s.style.protocol == xmlText {
			r.Boss = &boss{"r2"}
		}
		if s.padded {
			r.Name += " "
		}
		r.PeerURL = publicOrigin + "/records/" + r.Peer
		r.Mark = markPrefix(s) + r.ID
		r.Pin = pinPrefix(s) + r.ID
		r.Viewer = viewer
		r.Note = note
		records = append(records, r)
	}
	return records
}

func markPrefix(s *service) string { return "mark:" + s.name + ":" }

func pinPrefix(s *service) string { return "pin:" + s.name + ":" }
