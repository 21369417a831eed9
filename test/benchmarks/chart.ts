import { figure } from "./report.ts";

const [LABELS, BARS, ROW, TOP] = [250, 400, 28, 40];

export function barChart(
  title: string,
  bars: readonly (readonly [label: string, value: number, ours: boolean])[],
): string {
  const most = Math.max(...bars.map(([, value]) => value));
  const rows = bars.map(([label, value, ours], at) => {
    const [y, width] = [TOP + at * ROW, Math.max(2, Math.round((BARS * value) / most))];
    return `  <text x="${LABELS - 10}" y="${y + 14}" text-anchor="end">${label}</text>
  <rect x="${LABELS}" y="${y}" width="${width}" height="19" fill="${ours ? "#1c74c4" : "#98a5b3"}"/>
  <text x="${LABELS + width + 8}" y="${y + 14}">${figure(value)}</text>`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${LABELS + BARS + 80}" height="${TOP + bars.length * ROW + 6}" font-family="sans-serif" font-size="13" fill="#1c2630">
  <title>${title}</title>
  <rect width="100%" height="100%" fill="#ffffff"/>
  <text x="${LABELS}" y="24" font-weight="bold">${title}</text>
${rows.join("\n")}
</svg>
`;
}
