// Seeds are whole numbers below 2⁵³. Each use of randomness derives its own stream from a seed and a
// counter, so that results depend on neither the order of calls nor the number of threads.
import { checkWhole } from "./checks.js";

export function checkSeed(seed: unknown): number {
  return checkWhole(seed, "seed", 0);
}

/** The finaliser of SplitMix64 (Steele, Lea and Flood 2014). */
function mix(state: bigint): bigint {
  let bits = BigInt.asUintN(64, state + 0x9e3779b97f4a7c15n);
  bits = BigInt.asUintN(64, (bits ^ (bits >> 30n)) * 0xbf58476d1ce4e5b9n);
  bits = BigInt.asUintN(64, (bits ^ (bits >> 27n)) * 0x94d049bb133111ebn);
  return bits ^ (bits >> 31n);
}

/** The seed of stream number `stream` under `seed`. */
export function deriveSeed(seed: number, stream: number): number {
  return Number(mix(mix(BigInt(seed)) ^ BigInt(stream)) >> 11n);
}

/** A seeded stream of random numbers: Doty-Humphrey's small fast counting generator, sfc32. */
export class Random {
  #a: number;
  #b: number;
  #c: number;
  #counter = 1;

  constructor(seed: number) {
    this.#a = deriveSeed(seed, 0) | 0;
    this.#b = deriveSeed(seed, 1) | 0;
    this.#c = deriveSeed(seed, 2) | 0;
  }

  #bits(): number {
    const result = (this.#a + this.#b + this.#counter) | 0;
    this.#counter = (this.#counter + 1) | 0;
    this.#a = this.#b ^ (this.#b >>> 9);
    this.#b = (this.#c + (this.#c << 3)) | 0;
    this.#c = (((this.#c << 21) | (this.#c >>> 11)) + result) | 0;
    return result >>> 0;
  }

  /** Uniform on (0, 1), never at either end. */
  uniform(): number {
    return ((this.#bits() >>> 6) * 2 ** 26 + (this.#bits() >>> 6) + 0.5) / 2 ** 52;
  }

  /** Uniform on 0 … `count` − 1. */
  below(count: number): number {
    return Math.floor(this.uniform() * count);
  }

  /** 0 … `count` − 1, in random order. */
  permutation(count: number): number[] {
    const order: number[] = [];
    for (let next = 0; next < count; next++) {
      const place = this.below(next + 1);
      order[next] = order[place] ?? next;
      order[place] = next;
    }
    return order;
  }

  /** Standard normal, by the Box–Muller transform. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }
}
