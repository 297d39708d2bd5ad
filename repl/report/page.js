// Shows the data that page.h describes. Text enters the page only as textContent, and a picture only as an
// image, so nothing in a model can become markup or run.
"use strict";

const MILLISECONDS_A_SLIDE = 500;
const page = JSON.parse(document.getElementById("data").textContent);

function add(parent, tag, properties) {
    return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function addPart(parent, part) {
    const box = add(parent, "div");
    if (part.title)
        add(box, "h3", {textContent: part.title});
    if (part.picture) {
        const svg = part.picture.map(place => page.pieces[place]).join("\n");
        add(box, "img", {alt: part.description, src: "data:image/svg+xml," + encodeURIComponent(svg)});
    }
    if (part.lines)
        add(box, "pre", {textContent: part.lines.join("\n")});
    if (part.note)
        add(box, "p", {textContent: part.note});
    return box;
}

// The stage never shrinks, so that the page does not jump while a slider moves.
function showSlide(stage, slide) {
    stage.style.minHeight = stage.offsetHeight + "px";
    stage.replaceChildren();
    if (slide.caption)
        add(stage, "p", {textContent: slide.caption});
    const grid = add(stage, "div", {className: "parts"});
    const boxes = slide.parts.map(part => addPart(grid, part));
    if (boxes.length === 3)
        boxes[0].className = "tall";
}

function addPlayer(parent, section) {
    const last = section.slides.length - 1;
    const controls = add(parent, "div", {className: "controls"});
    const button = add(controls, "button", {textContent: "Play", disabled: last === 0});
    const slider = add(controls, "input", {type: "range", min: 0, max: last, value: 0, ariaLabel: section.title});
    const label = add(controls, "output");
    const stage = add(parent, "div");
    let timer = null;

    function show(place) {
        slider.value = place;
        label.textContent = slider.ariaValueText = section.slides[place].label;
        showSlide(stage, section.slides[place]);
    }

    function pause() {
        clearInterval(timer);
        timer = null;
        button.textContent = "Play";
    }

    function advance() {
        show(slider.valueAsNumber + 1);
        if (slider.valueAsNumber === last)
            pause();
    }

    function play() {
        if (slider.valueAsNumber === last)
            show(0);
        timer = setInterval(advance, MILLISECONDS_A_SLIDE);
        button.textContent = "Pause";
    }

    button.onclick = () => timer === null ? play() : pause();
    slider.oninput = () => {
        pause();
        show(slider.valueAsNumber);
    };
    show(0);
}

document.title = document.querySelector("h1").textContent = page.title + ": a report from Leeway";
for (const section of page.sections) {
    add(document.querySelector("nav"), "a", {href: "#" + section.id, textContent: section.title});
    const box = add(document.querySelector("main"), "section", {id: section.id});
    add(box, "h2", {textContent: section.title});
    for (const note of section.notes)
        add(box, "p", {textContent: note});
    if (section.slides.some(slide => slide.label))
        addPlayer(box, section);
    else if (section.slides.length)
        showSlide(add(box, "div"), section.slides[0]);
}
