// Descriptions in definition files are Markdown. It becomes elements token by token, so no text is ever parsed as HTML.
import { Lexer, type MarkedToken, type Token, type Tokens } from "marked";
import { type Child, element } from "./dom.js";

const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', nbsp: "\u00a0" };

export function markdown(text: string): HTMLElement {
  return element("div.description", ...render(Lexer.lex(text)));
}

const render = (tokens: Token[] = []): Child[] => (tokens as MarkedToken[]).flatMap(renderToken);

function renderToken(token: MarkedToken): Child | Child[] {
  switch (token.type) {
    case "space":
    case "def":
      return [];
    case "paragraph":
      return element("p", ...render(token.tokens));
    case "heading":
      return element("p", element("strong", ...render(token.tokens)));
    case "blockquote":
    case "strong":
    case "em":
    case "del":
      return element(token.type, ...render(token.tokens));
    case "br":
    case "hr":
      return element(token.type);
    case "codespan":
      return element("code", token.text);
    case "code":
      return element("pre", token.text);
    case "list":
      return element(
        token.ordered ? "ol" : "ul",
        ...token.items.map(({ tokens }) => element("li", ...render(tokens))),
      );
    case "table":
      return element("table", tableRow("th", token.header), ...token.rows.map((row) => tableRow("td", row)));
    case "link":
      return linkTo(token.href, render(token.tokens));
    // Loading a picture would tell another site who reads this page.
    case "image":
      return linkTo(token.href, [token.text || token.href]);
    case "escape":
      return token.text;
    case "text":
      return token.tokens
        ? render(token.tokens)
        : token.text.replace(/&(amp|lt|gt|quot|nbsp);/g, (_, name) => ENTITIES[name]!);
    default:
      return token.raw;
  }
}

const tableRow = (tag: string, cells: Tokens.TableCell[]): HTMLElement =>
  element("tr", ...cells.map(({ tokens }) => element(tag, ...render(tokens))));

function linkTo(href: string, content: Child[]): Child | Child[] {
  if (!/^(https?:\/\/|mailto:)/i.test(href)) return content;
  return Object.assign(element("a", ...content), { href, target: "_blank", rel: "noreferrer" });
}
