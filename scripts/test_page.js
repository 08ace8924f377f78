// test_page.py adds this to a page. It works the controls, and looks only at what a reader sees.
window.addEventListener("load", () => {
  const one = (selector) => document.querySelector(selector);
  const press = (key) => document.dispatchEvent(new KeyboardEvent("keydown", { key }));
  const picture = () => one("#view").toDataURL();
  const frame = () => one("#view").getBoundingClientRect();
  const brightness = () => one("#view").getContext("2d").getImageData(0, 0, 40, 40).data.reduce((a, b) => a + b);
  const column = (i) => [...one("#results").rows].slice(1).map((row) => row.cells[i].textContent);
  const results = [];
  const expect = (what, holds) => results.push([what, holds]);

  const showedCurves = one("#curves").naturalWidth > 0;
  const first = picture();
  expect("the best sampler comes first", one("#shown").textContent === column(0)[0]);
  press("3");
  const third = picture();
  expect("3 shows the worst", one("#shown").textContent === "random" && third !== first);
  press("r");
  expect("R shows the reference", one("#shown").textContent === "reference" && picture() !== third);
  press("r");
  expect("R goes back", picture() === third);

  const fitted = frame();
  press("+");
  one("#stage").dispatchEvent(new PointerEvent("pointermove", { buttons: 1, movementX: 30 }));
  const moved = frame();
  expect("+ zooms", Math.abs(moved.width / fitted.width - 2) < 0.01);
  expect("dragging pans", Math.abs(moved.x - (fitted.x - fitted.width / 2) - 30) < 2);
  press("1");
  expect("zoom and pan are shared", picture() === first && frame().x === moved.x && frame().width === moved.width);
  press("0");
  expect("0 fits again", frame().width === fitted.width);

  const before = brightness();
  press("]");
  expect("] brightens", brightness() > before);
  press("[");
  press("e");
  expect("E shows the error map", picture() !== first);
  press("e");
  expect("E hides it", picture() === first);

  const half = (left) => one("#view").getContext("2d").getImageData(left ? 0 : one("#view").width - 9, 0, 9, 60).data.join();
  const choose = (selector, value) => Object.assign(one(selector), { value }).dispatchEvent(new Event("input"));
  const own = [half(true), half(false)];
  press("3");
  const others = [half(true), half(false)];
  press("1");
  choose("#against", 2);
  expect("the view splits", half(true) === own[0] && half(false) === others[1] && own[1] !== others[1]);
  expect("the split names both", one("#shown").textContent.endsWith("| random") && !one("#divider").hidden);
  choose("#split", 0);
  expect("the split moves", half(true) === others[0]);
  press("s");
  expect("S joins it again", picture() === first && one("#divider").hidden);

  // test_page.py gives the linear values of one pixel of the reference, from its file.
  const zoom = frame().width / one("#view").width;
  const [clientX, clientY] = [frame().x + 30.5 * zoom, frame().y + 20.5 * zoom];
  one("#stage").dispatchEvent(new PointerEvent("pointermove", { clientX, clientY }));
  const lines = one("#values").textContent.split("\n");
  expect("the pixel is named", lines[0] === `pixel ${TRUE_PIXEL.at.join(", ")}`);
  const shown = lines.at(-1).split(" ").slice(0, 3).map(Number);
  expect("its values are the true ones", shown.every((value, i) => Math.abs(value / TRUE_PIXEL.values[i] - 1) < 1e-3));

  const plot = one("#curves").src;
  choose("#metric", "flip");
  const flips = column(6).map(parseFloat);
  expect("a metric sorts the table", one("#results th[aria-sort]").textContent === "FLIP" && flips.every((x, i) => !(x < flips[i - 1])));
  expect("a metric changes the curves", one("#curves").src !== plot && atob(one("#curves").src.split(",")[1]).includes(">FLIP<"));
  choose("#metric", "rms");
  expect("figures have intervals", column(3).every((text) => /[±×]/.test(text)));
  expect("ratios lead the table", one("#results").rows[0].cells[1].textContent === "over random" && column(1).includes("1.000"));
  expect("there is a verdict", one("#verdict").textContent.includes("least rms"));
  const curvesFirst = one("#plots").offsetTop < one("#images").offsetTop;
  expect("curves come first for converge alone", curvesFirst === one("#command").textContent.startsWith("rooks converge"));
  expect("nothing is wider than the window", document.documentElement.scrollWidth <= window.innerWidth);

  const order = column(0);
  one("#results").rows[0].cells[3].click();
  expect("a heading sorts", column(0).join() === order.reverse().join());
  expect("names stay text", order.some((name) => name.includes("<img src=x")) && !one("img[src=x]"));
  expect("the curves show", showedCurves);
  expect("the spectrum shows", one("#spectrum img").src.startsWith("data:image/png"));
  expect("the command shows", one("#command").textContent.startsWith("rooks co"));

  const failed = results.filter(([, holds]) => !holds).map(([what]) => what);
  const textContent = failed.length ? `failed: ${failed.join("; ")}` : `ok, ${results.length} checks`;
  document.body.append(Object.assign(document.createElement("pre"), { id: "outcome", textContent }));
});
