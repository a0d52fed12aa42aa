package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
)

type object = map[string]any

// A dataset is the part of JSONPlaceholder's layout that the workloads use.
type dataset struct {
	Posts, Comments, Albums, Users, Todos []object
}

// loadData reads a data file, or generates data of the same shape and size when file is empty.
func loadData(file string) (*dataset, error) {
	if file == "" {
		return generate(), nil
	}
	b, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	var d dataset
	if err := json.Unmarshal(b, &d); err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	for name, objects := range d.collections() {
		if len(objects) == 0 || objects[0]["id"] != 1.0 {
			return nil, fmt.Errorf("%s: %q must be an array of objects, the first with the id 1", file, name)
		}
	}
	return &d, nil
}

func (d *dataset) collections() map[string][]object {
	return map[string][]object{
		"posts": d.Posts, "comments": d.Comments, "albums": d.Albums, "users": d.Users, "todos": d.Todos,
	}
}

func generate() *dataset {
	random := rand.New(rand.NewPCG(1, 2))
	text := func(n int) string {
		b := make([]byte, n)
		for i := range b {
			b[i] = "aeioulmnrstdq  "[random.IntN(15)]
		}
		return string(b)
	}
	paragraph := func() string { return strings.Join([]string{text(39), text(39), text(39), text(39)}, "\n") }
	fill := func(n int, fields func(i int) object) []object {
		objects := make([]object, n)
		for i := range objects {
			objects[i] = fields(i)
			objects[i]["id"] = i + 1
		}
		return objects
	}
	return &dataset{
		Posts:  fill(100, func(i int) object { return object{"userId": i/10 + 1, "title": text(40), "body": paragraph()} }),
		Albums: fill(100, func(i int) object { return object{"userId": i/10 + 1, "title": text(36)} }),
		Todos:  fill(200, func(i int) object { return object{"userId": i/20 + 1, "title": text(38), "completed": false} }),
		Comments: fill(500, func(i int) object {
			return object{"postId": i/5 + 1, "name": text(39), "email": text(23), "body": paragraph()}
		}),
		Users: fill(10, func(int) object {
			return object{
				"name": text(15), "username": text(9), "email": text(21), "phone": text(18), "website": text(11),
				"company": object{"name": text(15), "catchPhrase": text(25), "bs": text(29)},
				"address": object{
					"street": text(13), "suite": text(9), "city": text(11), "zipcode": text(10),
					"geo": object{"lat": text(8), "lng": text(8)},
				},
			}
		}),
	}
}

// items returns n posts with a key each. Ten share one, so both the items and the calls grow with n.
func (d *dataset) items(n int) []object {
	items := make([]object, n)
	for i := range items {
		items[i] = maps.Clone(d.Posts[i%len(d.Posts)])
		items[i]["id"] = i + 1
		items[i]["key"] = i/10 + 1
	}
	return items
}

// keys returns what the keys of n items refer to.
func keys(n int) []object {
	objects := make([]object, n/10)
	for i := range objects {
		objects[i] = object{"id": i + 1, "name": fmt.Sprint("key ", i+1)}
	}
	return objects
}

// body repeats the comments up to a size.
func (d *dataset) body(megabytes int) []object {
	comments := make([]object, megabytes*1e6*len(d.Comments)/len(encode(d.Comments)))
	for i := range comments {
		comments[i] = d.Comments[i%len(d.Comments)]
	}
	return comments
}

// write puts each response of the backend into the file under root that nginx serves it from.
func (d *dataset) write(root string) error {
	files := map[string]any{
		"all/posts": d.Posts, "all/comments": d.Comments,
		"items/1000": d.items(1_000), "items/10000": d.items(10_000),
		"body/1": d.body(1), "body/10": d.body(10),
	}
	collections := d.collections()
	collections["keys"] = keys(10_000)
	for name, objects := range collections {
		for _, o := range objects {
			files[fmt.Sprint(name, "/", o["id"])] = o
		}
	}
	for name, value := range files {
		if !filepath.IsLocal(name) {
			return fmt.Errorf("the id in %q cannot name a file", name)
		}
		path := filepath.Join(root, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			return err
		}
		if err := os.WriteFile(path, encode(value), 0o644); err != nil {
			return err
		}
	}
	return nil
}

// encode cannot fail on what it is given here: strings, numbers and what was decoded from JSON.
func encode(v any) []byte {
	b, _ := json.Marshal(v)
	return b
}
