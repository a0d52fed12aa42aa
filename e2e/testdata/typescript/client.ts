import type { operations, paths } from "./gateway";

type Products = operations["listProducts"]["responses"][200]["content"]["application/json"];
type Review = paths["/products/{sku}/reviews"]["post"]["requestBody"]["content"]["application/json"];

export function read(products: Products) {
  const name: string = products[0].name;
  const section: string | undefined = products[0].category?.parent?.parent?.name;
  // @ts-expect-error: deny has dropped it
  products[0].cost;
  // @ts-expect-error: its lookup may fail
  products[0].category.name;
  return [name, section];
}

export const review: Review = { stars: 5 };
// @ts-expect-error: stars is required
export const empty: Review = {};

// Only a reply has the id, which is readOnly.
export const product: paths["/products"]["post"]["requestBody"]["content"]["application/json"] = { name: "Lamp", category_id: 1 };
