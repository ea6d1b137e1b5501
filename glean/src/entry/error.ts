/** Why a recording was refused or changed. Each is counted in `glean.error.<value>`. */
export enum ErrorType {
  InvalidValue = "invalid_value",
  InvalidLabel = "invalid_label",
  InvalidState = "invalid_state",
  InvalidOverflow = "invalid_overflow",
  InvalidType = "invalid_type",
}
