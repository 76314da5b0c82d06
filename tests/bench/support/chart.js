// Draws how many times less Ferry takes than the best peer, on a logarithmic scale.
import { times } from './report.js';

const labelWidth = 380;
const decadeWidth = 110;
const rowHeight = 24;
const top = 56;

const escaped = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('`', '');
const label = (x, y, anchor, text) =>
  `<text x="${x.toFixed(0)}" y="${y}" text-anchor="${anchor}">${escaped(text)}</text>`;

export function drawChart(comparisons) {
  const leads = comparisons.flatMap(({ lead, targetLead }) => [lead, targetLead]);
  const lowest = Math.min(0, Math.log10(Math.min(...leads))) - 0.1;
  const decades = Math.ceil(Math.log10(Math.max(...leads)));
  const xOf = (lead) => labelWidth + (Math.log10(lead) - lowest) * decadeWidth;
  const bottom = top + comparisons.length * rowHeight;
  const width = Math.ceil(xOf(10 ** decades)) + 60;

  const parts = [
    `<rect width="${width}" height="${bottom + 10}" fill="white"/>`,
    label(10, 20, 'start', 'The best peer’s time or size, over Ferry’s. A tick marks each target.'),
  ];
  for (let decade = 0; decade <= decades; decade++) {
    const x = xOf(10 ** decade);
    parts.push(`<path d="M${x.toFixed(0)} ${top - 4}V${bottom}" stroke="#ccc"/>`);
    parts.push(label(x, top - 10, 'middle', times(10 ** decade)));
  }
  comparisons.forEach(({ work, lead, targetLead }, row) => {
    const y = top + (row + 0.5) * rowHeight;
    const [from, to, target] = [1, lead, targetLead].map((each) => xOf(each).toFixed(0));
    const colour = lead >= targetLead ? '#2b6cb0' : '#dd8a2e';
    parts.push(
      label(labelWidth - 6, y + 4, 'end', work),
      `<path d="M${from} ${y}H${to}" stroke="${colour}" stroke-width="14"/>`,
      `<path d="M${target} ${y - 10}v20" stroke="black" stroke-width="2"/>`,
      label(Math.max(from, to, target) + 6, y + 4, 'start', times(lead)),
    );
  });
  const frame = `viewBox="0 0 ${width} ${bottom + 10}" font-family="sans-serif" font-size="13"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${frame}>\n${parts.join('\n')}\n</svg>\n`;
}
