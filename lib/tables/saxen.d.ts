// The part of saxen, which has no types of its own, that Krige uses.
declare module "saxen" {
  type Decode = (text: string) => string;

  export class Parser {
    on(
      event: "openTag",
      handler: (name: string, attributes: () => Record<string, string>, decode: Decode) => void,
    ): this;
    on(event: "closeTag" | "cdata", handler: (text: string) => void): this;
    on(event: "text", handler: (text: string, decode: Decode) => void): this;
    on(event: "error", handler: (error: Error) => void): this;
    write(chunk: string): this;
    end(): void;
  }
}
