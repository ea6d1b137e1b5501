import { validator } from "../../collector/validator.js";
import { boardsSchema } from "../definitions/schemas/boards.js";

export const validateBoards = validator(boardsSchema(), { verbose: true, messages: false });
