const clock = new Intl.DateTimeFormat(undefined, { timeStyle: "medium", hourCycle: "h23" });

export const formatNumber = (value: number): string =>
  value.toLocaleString(undefined, { maximumFractionDigits: 1 });
export const formatClock = (time: string | number): string => clock.format(new Date(time));

export function counted(count: number, noun: string): string {
  return `${formatNumber(count)} ${noun}${count === 1 ? "" : "s"}`;
}
