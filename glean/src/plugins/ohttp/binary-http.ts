// Binary HTTP, RFC 9292.
import { concat } from "hpke";
import { ByteReader, encodeVarint } from "./bytes.js";

export type Field = [name: string, value: string];

interface Sections {
  headers: Field[];
  content: Uint8Array;
  trailers: Field[];
}

export interface BinaryRequest extends Sections {
  method: string;
  scheme: string;
  authority: string;
  path: string;
}

export interface BinaryResponse extends Sections {
  informational: { status: number; headers: Field[] }[];
  status: number;
}

const KNOWN_LENGTH_REQUEST = 0;
const RESPONSE_BIT = 1;
const INDETERMINATE_BIT = 2;

const withLength = (bytes: Uint8Array): Uint8Array => concat(encodeVarint(bytes.length), bytes);
const encodeText = (text: string): Uint8Array => withLength(new TextEncoder().encode(text));

function encodeFields(fields: Field[]): Uint8Array {
  return withLength(
    concat(...fields.flatMap(([name, value]) => [name.toLowerCase(), value]).map(encodeText)),
  );
}

/** In the known-length form. */
export function encodeRequest(request: BinaryRequest): Uint8Array {
  return concat(
    encodeVarint(KNOWN_LENGTH_REQUEST),
    ...[request.method, request.scheme, request.authority, request.path].map(encodeText),
    encodeFields(request.headers),
    withLength(request.content),
    encodeFields(request.trailers),
  );
}

const readText = (reader: ByteReader, length = reader.varint()): string =>
  new TextDecoder().decode(reader.take(length));

function readFields(reader: ByteReader, indeterminate: boolean): Field[] {
  const section = indeterminate ? reader : new ByteReader(reader.take(reader.varint()));
  const fields: Field[] = [];
  while (indeterminate || section.remaining) {
    const nameLength = section.varint();
    if (!nameLength && indeterminate) break;
    if (!nameLength) throw new RangeError("A field has no name.");
    fields.push([readText(section, nameLength), readText(section)]);
  }
  return fields;
}

function readContent(reader: ByteReader, indeterminate: boolean): Uint8Array {
  if (!indeterminate) return reader.take(reader.varint());
  const content = new Uint8Array(reader.remaining);
  let filled = 0;
  for (let length = reader.varint(); length; length = reader.varint()) {
    content.set(reader.take(length), filled);
    filled += length;
  }
  return content.subarray(0, filled);
}

/** Empty sections at the end may be left out, and zeros may follow. */
function readSections(reader: ByteReader, indeterminate: boolean): Sections {
  const headers = reader.remaining ? readFields(reader, indeterminate) : [];
  const content = reader.remaining ? readContent(reader, indeterminate) : new Uint8Array();
  const trailers = reader.remaining ? readFields(reader, indeterminate) : [];
  if (reader.take(reader.remaining).some(Boolean)) throw new RangeError("The padding is not zero.");
  return { headers, content, trailers };
}

/** @throws A `RangeError` if `bytes` is not a whole message. */
export function decodeMessage(bytes: Uint8Array): BinaryRequest | BinaryResponse {
  const reader = new ByteReader(bytes);
  const framing = reader.varint();
  if (framing > (RESPONSE_BIT | INDETERMINATE_BIT)) throw new RangeError("The framing is unknown.");
  const indeterminate = !!(framing & INDETERMINATE_BIT);

  if (!(framing & RESPONSE_BIT)) {
    const next = (): string => readText(reader);
    const control = { method: next(), scheme: next(), authority: next(), path: next() };
    return { ...control, ...readSections(reader, indeterminate) };
  }
  const informational: BinaryResponse["informational"] = [];
  for (;;) {
    const status = reader.varint();
    if (status < 100 || status > 599) throw new RangeError("The status is out of range.");
    if (status >= 200) return { informational, status, ...readSections(reader, indeterminate) };
    informational.push({ status, headers: readFields(reader, indeterminate) });
  }
}
