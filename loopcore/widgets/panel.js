// The browser's side of a panel. Python writes all the markup. This script updates the page to
// match, reports what the user does, and reads values off the picture under the pointer.

const REST = 300; // ms without a new picture, after which the snapshot is updated
const SILENCE = 700; // ms without an answer, after which the page is marked as out of date
const DRAG_STEP = 40; // the minimum ms between a drag's steps
const STEPS_UNDER_WAY = 2; // with only one, the kernel would idle while its answer travels
const UNANSWERED =
  "The kernel is busy or has stopped, so the picture and the numbers are out of date. " +
  "If this lasts, run the cell again or reload the page.";
const GONE =
  "The kernel has stopped or restarted, so nothing here will change. " +
  "Run the cell again or reload the page.";
const REACH = 30; // how near a curve the pointer must be, in the picture's pixels
const WIDGET_VIEW = "application/vnd.jupyter.widget-view+json";
const ARROWS = { ArrowUp: 1, ArrowDown: -1 };
const SLIDER_ARROWS = { ...ARROWS, ArrowRight: 1, ArrowLeft: -1 };

// Make `node` like `wanted` in place, so that focus, a drag and half-typed text all survive.
function morph(node, wanted, held) {
  if (node.nodeName !== wanted.nodeName || node.dataset?.name !== wanted.dataset?.name) {
    return node.replaceWith(wanted);
  }
  if (!node.attributes) return void (node.data = wanted.data);
  if (node.dataset.slot && node.dataset.slot === wanted.dataset.slot) return;
  if (held?.type === "range" && node.isEqualNode(wanted)) return; // a drag changes few rows
  const { value, checked } = wanted;
  for (const { name } of [...node.attributes]) {
    if (name !== "open" && !wanted.hasAttribute(name)) node.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) {
    if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  }
  morphChildren(node, wanted, held);
  if (node.matches("input:not([type=file]), select") && node !== held) {
    if (node.value !== value) node.value = value;
    node.checked = checked;
  }
}

function morphChildren(node, wanted, held) {
  const [have, want] = [[...node.childNodes], [...wanted.childNodes]];
  want.forEach((child, i) => (have[i] ? morph(have[i], child, held) : node.append(child)));
  have.slice(want.length).forEach((child) => child.remove());
}

// The probed point nearest to (x, y). A probe has a label, names, and columns: x, y, the values.
function nearest(probes, x, y) {
  let best = { distance: REACH };
  for (const { label, names, columns: [xs, ys, ...values] } of probes) {
    xs.forEach((_, i) => {
      const distance = Math.hypot(xs[i] - x, ys[i] - y);
      if (distance >= best.distance) return;
      const lines = names.map((name, k) => `${name}: ${+values[k][i].toPrecision(6)}`);
      const read = Object.fromEntries(names.map((name, k) => [name, values[k][i]]));
      best = { distance, x: xs[i], y: ys[i], read, text: [label, ...lines].join("\n").trim() };
    });
  }
  return best;
}

const element = (kind, properties) => Object.assign(document.createElement(kind), properties);

// Read or write the browser's storage, which may be disabled or full.
function stored(key, value) {
  try {
    return value ? localStorage.setItem(key, value) : localStorage.getItem(key);
  } catch {
    return null;
  }
}

// The cell that displays a widget, and the index of that output. Only JupyterLab and Jupyter
// Notebook give access to their cells; elsewhere the result is empty.
function findOutput(model, widget) {
  for (const cell of model.widget_manager?.context?.model?.cells ?? []) {
    for (let index = 0; index < cell.outputs?.length; index++) {
      if (cell.outputs.get(index).data[WIDGET_VIEW]?.model_id === widget) return { cell, index };
    }
  }
  return {};
}

// Report the work that earlier runs stored, and write the copies that the kernel sends.
function keepCopies(model) {
  const { keys, widget } = model.get("storage");
  const ownCell = () => findOutput(model, widget).cell;
  model.on("msg:custom", (message) => {
    if (message.store) {
      stored(keys[0], message.store);
      ownCell()?.setMetadata("loopcore", message.store);
    } else if (message.snapshot) {
      const { cell, index } = findOutput(model, message.widget);
      const html = cell?.outputs.get(index + 1)?.data["text/html"];
      if (!html?.includes("loopcore-still") || html === message.snapshot["text/html"]) return;
      const output = { output_type: "display_data", data: message.snapshot, metadata: {} };
      cell.outputs.set(index + 1, output);
    }
  });
  if (!keys) return;
  const browser = keys.map((key) => stored(key)).find(Boolean) ?? "";
  model.send({ stored: { browser, cell: ownCell()?.getMetadata("loopcore") ?? "" } });
}

// Cover the panel with a notice if an event goes unanswered. Returns a function that sends events.
function watchKernel(model, el, notice) {
  let [timer, gone] = [null, false];
  const mark = (text) => {
    Object.assign(notice, { textContent: text, hidden: !text });
    el.classList.toggle("loopcore-unanswered", Boolean(text));
  };
  model.on("change:page", () => {
    clearTimeout(timer);
    [timer, gone] = [null, false];
    mark("");
  });
  model.on("comm_live_update", () => {
    gone = true;
    mark(GONE);
  });
  return (event, buffers) => {
    timer ??= setTimeout(() => mark(gone ? GONE : UNANSWERED), SILENCE);
    model.send(event, undefined, buffers);
  };
}

// Send a drag's steps no faster than they are answered or can be drawn. Only the newest is kept.
function pacedDrag(model, ask) {
  let [waiting, unanswered, pause, drags] = [null, 0, null, 0];
  const sendStep = (now = false) => {
    if (!waiting || (!now && (unanswered >= STEPS_UNDER_WAY || pause))) return;
    ask(waiting);
    waiting = null;
    unanswered += 1;
    clearTimeout(pause);
    pause = setTimeout(() => {
      pause = null;
      sendStep();
    }, DRAG_STEP);
  };
  model.on("change:page", () => {
    unanswered = Math.max(unanswered - 1, 0);
    sendStep();
  });
  return {
    move(slider) {
      waiting = { name: slider.dataset.name, position: +slider.value, drag: drags };
      sendStep();
    },
    end() {
      drags += 1;
      sendStep(true);
    },
  };
}

function render({ model, el }) {
  const tip = element("div", { className: "loopcore-tip" });
  const notice = element("div", { className: "loopcore-notice", role: "alert", hidden: true });
  const ask = watchKernel(model, el, notice);
  let [held, probes, resting] = [null, [], null]; // `held` is being typed in or dragged
  const on = (type, handler) => el.addEventListener(type, handler);
  const fill = (name, markup) => {
    el.querySelectorAll(`[data-slot=${name}]`).forEach((slot) => (slot.innerHTML = markup));
  };
  const show = {
    page() {
      const wanted = document.createRange().createContextualFragment(model.get("page")).firstChild;
      el.firstChild ? morph(el.firstChild, wanted, held) : el.append(wanted, tip, notice);
    },
    picture() {
      const { probes: latest = [], ...slots } = JSON.parse(model.get("picture") || "{}");
      Object.entries(slots).forEach(([name, markup]) => fill(name, markup));
      [probes, tip.hidden] = [latest, true];
    },
    report() {
      // In place, or a click on the stop button would be lost to the next report.
      const wanted = element("div", { innerHTML: model.get("report") });
      morphChildren(el.querySelector("[data-slot=report]"), wanted, null);
      const behind = el.querySelector("[data-kind=stale], [data-kind=working]");
      el.classList.toggle("loopcore-stale", behind !== null);
      el.classList.toggle("loopcore-dragged", el.querySelector("[data-kind=dragged]") !== null);
    },
  };
  const rest = () => {
    clearTimeout(resting);
    const renew = () => (held?.type === "range" ? rest() : model.send({ rested: true }));
    resting = setTimeout(renew, REST);
  };
  el.classList.add("loopcore-frame");
  for (const [name, update] of Object.entries(show)) {
    model.on(`change:${name}`, update);
    update();
  }
  keepCopies(model);
  model.on("change:page", rest);
  model.on("change:report", rest);
  rest(); // after a reload, the notebook may hold an older snapshot than the widget shows

  const send = (target, event) => ask({ name: target.dataset.name, ...event });
  const commit = (target) => {
    held = null;
    send(target, { text: target.type === "checkbox" ? target.checked : target.value });
  };
  const drag = pacedDrag(model, ask);
  const upload = async (chooser) => {
    const [file] = chooser.files;
    if (!file) return;
    const content = file.size > +chooser.dataset.most ? [] : [await file.arrayBuffer()];
    ask({ upload: file.name, size: file.size }, content);
    chooser.value = ""; // so that choosing the same file again is a change
  };
  on("input", ({ target }) => {
    if (target.type === "file") return upload(target);
    if (target.matches("select, [type=checkbox]")) return commit(target);
    held = target;
    if (target.type === "range") drag.move(target);
  });
  on("change", ({ target }) => {
    if (target !== held) return;
    if (target.type !== "range") return commit(target);
    held = null;
    drag.end();
  });
  on("focusin", ({ target }) => target.type === "text" && target.select());
  // The probed point under the pointer, with its position on the screen.
  const under = ({ target, clientX, clientY }) => {
    const toScreen = target.closest(".loopcore-picture > svg")?.getScreenCTM();
    if (!toScreen) return {};
    const place = new DOMPoint(clientX, clientY).matrixTransform(toScreen.inverse());
    const found = nearest(probes, place.x, place.y);
    return { ...found, point: new DOMPoint(found.x, found.y).matrixTransform(toScreen) };
  };
  let expecting = false; // a download, which this view of the widget asked for
  model.on("msg:custom", ({ download }, [content]) => {
    if (!download || !expecting) return;
    expecting = false;
    const href = URL.createObjectURL(new Blob([content]));
    element("a", { href, download }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
  // A button keeps the focus in a box that is being edited, and its click then submits the text.
  // If the text were submitted first, the reply could move the button from under the pointer.
  on("mousedown", (event) => {
    if (held?.type === "text" && event.target.dataset.action) event.preventDefault();
  });
  on("click", (event) => {
    const { target, shiftKey } = event;
    const { action, steps } = target.dataset;
    const { read } = under(event);
    if (action && held?.type === "text") commit(held);
    if (action === "download") expecting = true;
    if (read) ask({ picked: read });
    else if (action) ask({ action });
    else if (steps) send(target, { steps: steps * (shiftKey ? 0.1 : 1) });
    else if (target.role === "tab" || "offer" in target.dataset) commit(target);
  });
  on("keydown", (event) => {
    const { target, key } = event;
    if (event.ctrlKey || event.metaKey) return;
    event.stopPropagation(); // otherwise the notebook would take these keys as its own shortcuts
    const steps = { range: SLIDER_ARROWS, text: ARROWS }[target.type]?.[key];
    if (key === "Enter" && target === held) commit(target);
    if (!steps) return;
    event.preventDefault();
    if (target === held && target.type === "text") commit(target);
    send(target, { steps: steps * (event.shiftKey ? 0.1 : 1) });
  });
  on("pointermove", (event) => {
    const { text, point } = under(event);
    tip.hidden = !text;
    if (tip.hidden) return;
    const box = el.getBoundingClientRect();
    tip.replaceChildren(element("div", { textContent: text }));
    tip.classList.toggle("loopcore-leftward", point.x > box.right - 260);
    Object.assign(tip.style, { left: `${point.x - box.left}px`, top: `${point.y - box.top}px` });
  });
  on("pointerleave", () => (tip.hidden = true));
}

export default { render };
