const chrome = (system, product = "Chrome/140.0.0.0", inside = "") =>
  `Mozilla/5.0 (${system}) AppleWebKit/537.36 (KHTML, like Gecko${inside}) ${product} Safari/537.36`;
const safari = (system) =>
  `Mozilla/5.0 (${system} OS 18_1 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/18.1 Mobile/15E148 Safari/604.1`;
const WINDOWS = "Windows NT 10.0; Win64; x64";

export const AGENTS = {
  chrome: chrome(WINDOWS),
  firefox: "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0",
  iPhone: safari("iPhone; CPU iPhone"),
  iPad: safari("iPad; CPU"),
  /** A make of phone whose name ends in "bot". */
  cubot: chrome("Linux; Android 12; CUBOT KingKong 7", "Chrome/140.0.0.0 Mobile"),
  electron: chrome(WINDOWS, "Notes/2.1.0 Chrome/140.0.0.0 Electron/38.0.0"),
  headless: chrome("X11; Linux x86_64", "HeadlessChrome/140.0.0.0"),
  crawler: chrome(WINDOWS, "Chrome/140.0.0.0", "; compatible; Googlebot/2.1"),
  plainCrawler: "Mozilla/5.0 (compatible; bingbot/2.0; +http://www.bing.com/bingbot.htm)",
};
