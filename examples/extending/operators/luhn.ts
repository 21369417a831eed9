import type { CustomOperator } from "sluice";

const DIGITS = 16;

/** `{ field: card, operator: luhn }`: sixteen digits with a right check digit. */
export default {
  check: (operand) => (operand === null ? undefined : "luhn takes no value"),
  test(value) {
    const weighed = [...value].map((digit, at) => Number(at % 2 === 0 ? "0246813579"[Number(digit)] : digit));
    return /^[0-9]{16}$/.test(value) && weighed.reduce((a, b) => a + b) % 10 === 0;
  },
  sql(value, _, literal) {
    const weighed = Array.from({ length: DIGITS }, (_, at) => {
      const digit = `SUBSTRING(${value}, ${at + 1}, 1)`;
      return `POSITION(${digit} IN ${literal(at % 2 === 0 ? "0516273849" : "0123456789")}) - 1`;
    });
    return `REGEXP(${value}, ${literal("^[0-9]{16}\\z")}) AND MOD(${weighed.join(" + ")}, 10) = 0`;
  },
} satisfies CustomOperator;
