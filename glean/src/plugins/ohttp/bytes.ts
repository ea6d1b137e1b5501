// Reading and writing the integers of RFC 9292 and RFC 9458. All are big-endian.

/** Throws a `RangeError` for any read past the end. */
export class ByteReader {
  private position = 0;

  constructor(private readonly bytes: Uint8Array) {}

  get remaining(): number {
    return this.bytes.length - this.position;
  }

  take(length: number): Uint8Array {
    if (length > this.remaining) throw new RangeError("The message is cut short.");
    return this.bytes.subarray(this.position, (this.position += length));
  }

  integer(length: number, high = 0): number {
    return this.take(length).reduce((value, byte) => value * 256 + byte, high);
  }

  /** QUIC's variable-length integer. Inexact past 2^53, where it is too large a length anyway. */
  varint(): number {
    const first = this.integer(1);
    return this.integer(2 ** (first >> 6) - 1, first & 0x3f);
  }
}

export function encodeUint16(value: number): Uint8Array {
  return Uint8Array.of(value >> 8, value);
}

/** For values below 2^30, which every length in a ping is. */
export function encodeVarint(value: number): Uint8Array {
  if (value < 2 ** 6) return Uint8Array.of(value);
  if (value < 2 ** 14) return encodeUint16(0x4000 | value);
  return Uint8Array.of(0x80 | (value >> 24), value >> 16, value >> 8, value);
}
