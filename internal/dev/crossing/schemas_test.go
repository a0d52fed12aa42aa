package crossing

import (
	"fmt"
	"testing/fstest"

	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/types/descriptorpb"
)

const (
	graphQLSchemaFile = "records.graphql"
	descriptorsFile   = "records.binpb"
)

const graphQLSchema = `
type Query { reply(keys: [String!]!, ids: [String!], cursor: String): Reply }
type Mutation { reply(keys: [String!]!, ids: [String!], cursor: String): Reply }
type Reply { state: String!, more: Boolean!, next: String, record: Record!, records: [Record!]! }
type Boss { id: String! }
type Record {
  id: String!, name: String!, shelf: String!, peer: String!, peerUrl: String!, boss: Boss, tags: [String!]!
  mark: String!, pin: String!, viewer: String!, note: String!
}`

const protoFileText = `
name: "records.proto" package: "crossing" syntax: "proto3"
message_type {
  name: "Request"
  field { number: 1 name: "service" type: TYPE_STRING }
  field { number: 2 name: "keys" type: TYPE_STRING label: LABEL_REPEATED }
  field { number: 3 name: "ids" type: TYPE_STRING label: LABEL_REPEATED }
  field { number: 4 name: "cursor" type: TYPE_STRING }
}
message_type {
  name: "Reply"
  field { number: 1 name: "state" type: TYPE_STRING }
  field { number: 2 name: "more" type: TYPE_BOOL }
  field { number: 3 name: "next" type: TYPE_STRING }
  field { number: 4 name: "record" type: TYPE_MESSAGE type_name: ".crossing.Record" }
  field { number: 5 name: "records" type: TYPE_MESSAGE type_name: ".crossing.Record" label: LABEL_REPEATED }
}
message_type { name: "Boss" field { number: 1 name: "id" type: TYPE_STRING } }
message_type {
  name: "Record"
  field { number: 1 name: "id" type: TYPE_STRING }
  field { number: 2 name: "name" type: TYPE_STRING }
  field { number: 3 name: "shelf" type: TYPE_STRING }
  field { number: 4 name: "peer" type: TYPE_STRING }
  field { number: 5 name: "peer_url" type: TYPE_STRING }
  field { number: 6 name: "boss" type: TYPE_MESSAGE type_name: ".crossing.Boss" }
  field { number: 7 name: "tags" type: TYPE_STRING label: LABEL_REPEATED }
  field { number: 8 name: "mark" type: TYPE_STRING }
  field { number: 9 name: "pin" type: TYPE_STRING }
  field { number: 10 name: "viewer" type: TYPE_STRING }
  field { number: 11 name: "note" type: TYPE_STRING }
}
service {
  name: "Records"
  method {
    name: "Read" input_type: ".crossing.Request" output_type: ".crossing.Reply"
    options { idempotency_level: NO_SIDE_EFFECTS }
  }
  method { name: "UnmarkedRead" input_type: ".crossing.Request" output_type: ".crossing.Reply" }
  method { name: "Write" input_type: ".crossing.Request" output_type: ".crossing.Reply" }
}`

var (
	protoFile     = parseProtoFile()
	protoMessages = must(protodesc.NewFile(protoFile, nil)).Messages()
	descriptors   = must(proto.Marshal(&descriptorpb.FileDescriptorSet{File: []*descriptorpb.FileDescriptorProto{protoFile}}))
)

func parseProtoFile() *descriptorpb.FileDescriptorProto {
	file := new(descriptorpb.FileDescriptorProto)
	if err := prototext.Unmarshal([]byte(protoFileText), file); err != nil {
		panic(err)
	}
	return file
}

// must is for errors that only a mistake in these tests can cause.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

const recordSchema = `{
  "type": "object",
  "required": ["id", "name", "shelf", "peer", "peerUrl", "tags", "mark", "pin", "viewer", "note"],
  "properties": {
    "id": {"type": "string"}, "name": {"type": "string"}, "shelf": {"type": "string"},
    "peer": {"type": "string"}, "peerUrl": {"type": "string"},
    "boss": {"type": ["object", "null"], "required": ["id"], "properties": {"id": {"type": "string"}}},
    "tags": {"type": "array", "items": {"type": "string"}},
    "mark": {"type": "string"}, "pin": {"type": "string"}, "viewer": {"type": "string"}, "note": {"type": "string"}
  }
}`

func responseSchemaFile(s *service, st style) string {
	return fmt.Sprintf("%s-%s.json", s.name, payloadName(s, st))
}

// responseSchema describes what a service answers over HTTP, before target.
func responseSchema(s *service, st style) string {
	schema := recordSchema
	if s.answersWithList(st) {
		schema = `{"type": "array", "items": ` + schema + `}`
	}
	if !st.envelope {
		return schema
	}
	required := fmt.Sprintf(`["state", %q]`, payloadName(s, st))
	if st.omitsEmpty {
		required = `["state"]`
	}
	const envelope = `{"type": "object", "required": %s,
	  "properties": {"state": {"type": "string"}, "more": {}, "next": {}, %q: %s}}`
	schema = fmt.Sprintf(envelope, required, payloadName(s, st), schema)
	if st.protocol == xmlText {
		schema = `{"type": "object", "required": ["reply"], "properties": {"reply": ` + schema + `}}`
	}
	return schema
}

// filesFor returns the files of a configuration, with those that it may name.
func filesFor(r *route, v variant) fstest.MapFS {
	files := fstest.MapFS{
		graphQLSchemaFile: {Data: []byte(graphQLSchema)},
		descriptorsFile:   {Data: descriptors},
	}
	for name, file := range layOut(r, v) {
		files[name] = &fstest.MapFile{Data: []byte(file.String())}
	}
	for _, s := range r.services() {
		st := v.styleOf(s)
		files[responseSchemaFile(s, st)] = &fstest.MapFile{Data: []byte(responseSchema(s, st))}
	}
	return files
}
