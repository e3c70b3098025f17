// The page's description, the selection, and the rows that views pick with it. page.py explains them.

const page = JSON.parse(document.getElementById("page").textContent);
const MISSING = 65535;
// A view that is empty for now, such as a stock's missing history, is no cause for a warning.
const EMBEDDING = { mode: "vega-lite", config: page.theme, actions: false, defaultStyle: false, hover: false, logLevel: 1 };
let selection = page.selection;

function unpackTable({ length, columns }) {
  const rows = Array.from({ length }, () => ({}));
  for (const [name, { values, levels }] of Object.entries(columns)) {
    values.forEach((value, place) => (rows[place][name] = levels ? levels[value] : value));
  }
  return rows;
}

function unpackSeries({ columns, years, points }, point) {
  const packed = new DataView(Uint8Array.from(atob(points[point]), (letter) => letter.charCodeAt(0)).buffer);
  const value = (column, year) => {
    const count = packed.getUint16(4 * columns.length + 2 * (column * years.length + year), true);
    return count === MISSING ? null : count * packed.getFloat32(4 * column, true);
  };
  return years
    .map((year, place) => Object.fromEntries([["year", year], ...columns.map((name, c) => [name, value(c, place)])]))
    .filter((row) => columns.some((name) => row[name] !== null));
}

const datasets = Object.fromEntries(
  Object.entries(page.datasets).map(([name, dataset]) => [name, dataset.points ? dataset : unpackTable(dataset)]),
);

// Copies, since Vega writes in the rows that it is given.
function rowsOf({ dataset, follows, order }) {
  if (datasets[dataset].points) return unpackSeries(datasets[dataset], selection.point);
  const agrees = (row) => follows.every((column) => row[column] === selection[column]);
  const rows = datasets[dataset].filter(agrees).map((row) => ({ ...row }));
  return order ? rows.sort((a, b) => a[order] - b[order]) : rows;
}

// It changes when the view's rows do.
const signature = (view) => JSON.stringify(view.follows.map((column) => selection[column]));

const dataOf = (chart) => Object.fromEntries(Object.entries(chart.views).map(([name, view]) => [name, rowsOf(view)]));

const textOf = (control) => control.texts[control.values.indexOf(selection[control.column])];

function captionOf(block) {
  const named = page.controls.filter((control) => block.caption.includes(control.column));
  return named.map((control) => `${control.label}: ${textOf(control)}`).join(" · ");
}

// The choice with this value that leaves the controls as they are, or else moves the last of them, and least.
function nearest(column, value) {
  const distances = (row) =>
    page.controls.map(({ column, values }) => Math.abs(values.indexOf(row[column]) - values.indexOf(selection[column])));
  const closer = (a, b) => (a.gaps.map((gap, place) => gap - b.gaps[place]).find(Boolean) > 0 ? b : a);
  const candidates = datasets.choices.filter((row) => row[column] === value);
  return candidates.map((row) => ({ row, gaps: distances(row) })).reduce(closer).row;
}
