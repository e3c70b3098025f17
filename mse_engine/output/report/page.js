// The page as a whole: its heading, its controls and its sections.

const MAKERS = { chart: chartBlock, table: tableBlock, text: textBlock };
const blocks = [];
let busy = false;

// A slider can move faster than charts are drawn, so they skip to wherever it has got to.
async function redraw() {
  if (busy) return;
  busy = true;
  document.body.ariaBusy = "true";
  try {
    for (let drawn; drawn !== selection; ) {
      drawn = selection;
      for (const block of blocks.filter((block) => !block.slow)) block.update();
      // The words and numbers are on the screen before the charts are worked out.
      await new Promise((resume) => setTimeout(resume));
      for (const block of blocks.filter((block) => block.slow)) await block.update();
    }
    document.body.ariaBusy = "false";
  } finally {
    busy = false;
  }
}

function choose(column, value) {
  selection = nearest(column, value);
  redraw();
}

function controlBlock(control) {
  const input = control.slider
    ? make("input", { type: "range", min: 0, max: control.values.length - 1 })
    : make("select", {}, control.texts.map((text, value) => make("option", { value }, text)));
  Object.assign(input, { name: control.key, oninput: () => choose(control.column, control.values[input.value]) });
  const output = make("output");
  function update() {
    input.value = control.values.indexOf(selection[control.column]);
    input.ariaValueText = output.textContent = textOf(control);
  }
  return { element: make("label", {}, make("span", {}, control.label, control.slider && output), input), update };
}

function place(block) {
  blocks.push(block);
  return block.element;
}

const controls = page.controls.map(controlBlock).map(place);
const sections = page.sections.map(([heading, own], number) => {
  const elements = own.map((block) => place(MAKERS[block.kind](block)));
  return make("section", { id: `section-${number}` }, make("h2", {}, heading), elements);
});
const links = page.sections.map(([heading], number) => make("a", { href: `#section-${number}` }, heading));
const printButton = make("button", { onclick: () => print() }, "Print");
document.body.append(
  make("header", {}, make("h1", {}, page.title), make("p", {}, page.subtitle), make("nav", {}, links, printButton)),
  controls.length ? make("div", { id: "controls" }, controls) : "",
  make("main", {}, sections),
  tooltip,
);
redraw();
