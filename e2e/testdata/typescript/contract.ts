// Ordinary client code on the types of the gateway in ./gateway. It has no cast, and each line that is wrong must fail.
import type { operations } from "./contract-types";

type Reply<Name extends keyof operations> = operations[Name]["responses"] extends {
  200: { content: { "application/json": infer Body } };
}
  ? Body
  : never;

function unreachable(value: never): never {
  throw new Error(`unexpected ${value}`);
}

// OpenAPI 3.0: an enum, and a discriminator with a mapping, under a new name.
export function order(order: Reply<"order">): string {
  const status: "open" | "paid" = order.status;
  const carrier: "post" | "courier" | null | undefined = order.carrier;
  const shipper: "post" | "courier" | "none" = order.shipper;
  const size: "big" | "small" = order.size;
  // @ts-expect-error: there is no such status
  order.status === "closed";
  // @ts-expect-error: the default adds a value
  const withoutDefault: "post" | "courier" = order.shipper;
  // A constant that tells nothing apart may change.
  order.version === "v2";

  const payment = order.payment;
  // @ts-expect-error: only a card has it
  payment.last4;
  switch (payment.type) {
    case "credit":
    case "debit":
      // @ts-expect-error: deny has dropped it
      payment.token;
      return payment.last4;
    case "transfer":
      return payment.iban;
    default:
      return unreachable(payment);
  }
}

export function fallback(order: Reply<"orderOrElse">): number {
  // @ts-expect-error: the fallback adds a value
  const status: "open" | "paid" = order.status;
  const id: number | undefined = order.id;
  // @ts-expect-error: the fallback lacks it
  const total: number = order.total;
  switch (order.status) {
    case "open":
    case "paid":
      return order.total;
    case "unknown":
      return 0;
    default:
      return unreachable(order);
  }
}

export function report(report: Reply<"report">) {
  const page: number = report.page;
  const total: number = report.total;
  const wanted: ("open" | "paid")[] = report.wanted;
  const statuses: ("open" | "paid")[] = report.statuses;
  const first: number | undefined = report.byStatus.open?.[0].id;
  // @ts-expect-error: no order may be open
  report.byStatus.open.length;
  // @ts-expect-error: an order has no such field
  report.byStatus.open?.[0].name;
}

// Inheritance by allOf. Cat is not in the mapping, so its name is its value.
export function pet(pet: Reply<"pet">): string {
  switch (pet.kind) {
    case "Cat":
      // @ts-expect-error: only a dog has it
      pet.breed;
      return pet.name + pet.lives.toFixed();
    case "dog":
      return pet.breed;
    default:
      return unreachable(pet);
  }
}

export function merged(adoption: Reply<"adoption">): string {
  if (adoption.kind === "Cat") {
    return adoption.lives.toFixed();
  }
  // @ts-expect-error: the payment may be missing
  const method: string = adoption.method;
  switch (adoption.method) {
    case "credit":
    case "debit":
      return adoption.breed + adoption.last4;
    case "transfer":
      return adoption.iban;
    case undefined:
      return adoption.breed;
    default:
      return unreachable(adoption);
  }
}

// OpenAPI 3.1: const.
export function events(events: Reply<"events">): (string | 1 | 2 | null)[] {
  return events.map((event) => (event.type === "click" ? event.url : event.level));
}

// GraphQL: a union, an interface and an enum.
export function search(found: Reply<"search">): string[] {
  const title: string = found.node?.kind === "Book" ? found.node.title : "";
  const others: "Author" | "Shelf" | undefined = found.node?.kind === "Book" ? undefined : found.node?.kind;
  return found.search.map((result) => {
    switch (result.__typename) {
      case "Book":
        const binding: "HARDCOVER" | "PAPERBACK" = result.binding;
        return result.title;
      case "Author":
        // @ts-expect-error: only a book has it
        result.title;
        return result.name;
      default:
        return unreachable(result);
    }
  });
}

// Protobuf: an enum and well-known types.
export function parcel(parcel: Reply<"parcel">) {
  const state: "PACKED" | "SENT" = parcel.state;
  const sentAt: string | null = parcel.sentAt;
  const grams: number | null = parcel.grams;
  // @ts-expect-error: a 64-bit integer is a string
  const id: number = parcel.id;
}

type Query = operations["report"]["parameters"]["query"];
export const query: Query = { owner: "me", status: ["open"] };
export const id: operations["adoption"]["parameters"]["path"] = { id: 7 };
// @ts-expect-error: owner is required
export const withoutOwner: Query = { page: 2 };
// @ts-expect-error: page is a number
export const pageAsText: Query = { owner: "me", page: "2" };
// @ts-expect-error: there is no such status
export const wrongStatus: Query = { owner: "me", status: ["closed"] };

export function errors(
  refused: operations["report"]["responses"][400]["content"]["application/json"],
  own: operations["pet"]["responses"]["default"]["content"]["application/json"],
): string[] {
  const code: number = refused.code;
  // @ts-expect-error: error_body has replaced the problem document
  refused.title;
  // @ts-expect-error: the route has an error_body of its own
  own.message;
  return [refused.message, own.error, ...(refused.fields ?? []).map((field) => field.parameter ?? field.pointer)];
}

type Receipt = operations["addReceipt"]["requestBody"]["content"];
export const receipt: Receipt["multipart/form-data"] = { file: "…", note: "lunch" };
export type Printed = operations["addReceipt"]["responses"]["2XX"]["content"]["application/pdf"];
// @ts-expect-error: the backend takes only a form
export type ReceiptAsJSON = Receipt["application/json"];
// @ts-expect-error: a proxy passes on whatever it gets
export type FileAsJSON = NonNullable<operations["putFile"]["requestBody"]>["content"]["application/json"];
