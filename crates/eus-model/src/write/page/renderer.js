// Drawing with WebGL 2.
/* exported Renderer */
/* global bytesOf, FLOATS_PER_VERTEX, multiply, transformed, viewMatrix, direction, scaling */
/* global usePipeline, fromPixels */
/* global VERTEX_SHADER, SURFACE_SHADER, DEPTH_SHADER, STROKE_VERTEX_SHADER, STROKE_SHADER */

/**
 * @typedef {object} Geometry
 * @property {WebGLVertexArrayObject} array
 * @property {WebGLBuffer[]} buffers
 * @property {number} count
 * @property {number[][]} corners Those of its bounding box.
 */

/** @typedef {{color: number[], texture: number | null}} Material */
/** @typedef {Geometry & Material & {vertices: Float32Array, indices: Uint32Array}} Part */
/** @typedef {{part: Part, matrix: number[]}} PlacedPart */
/** @typedef {Geometry & {style: StrokeData}} Stroke */
/** @typedef {{center: number[], radius: number, floor: number}} Bounds */

/**
 * Makes a program current, and finds one of its uniforms.
 * @typedef {(name: string) => WebGLUniformLocation | null} Program
 */

const SHADOW_SIZE = 2048;
const FLOATS_PER_POINT = 7;
const FLOAT_SIZE = 4;
const WHITE = { color: [1, 1, 1, 1], texture: null };

/**
 * @param {Float32Array} numbers
 * @param {number} stride
 * @returns {number[][]} The corners of the box around them.
 */
function boxAround(numbers, stride) {
  const ends = [0, 1, 2].map((axis) => {
    let low = Infinity;
    let high = -Infinity;
    for (let index = axis; index < numbers.length; index += stride) {
      low = Math.min(low, numbers[index]);
      high = Math.max(high, numbers[index]);
    }
    return [low, high];
  });
  return ends[0].flatMap((x) => ends[1].flatMap((y) => ends[2].map((z) => [x, y, z])));
}

/** @param {Geometry[]} pieces @param {number[]} matrix @returns {number[][]} */
function cornersInWorld(pieces, matrix) {
  return pieces.flatMap(({ corners }) => corners.map((corner) => transformed(matrix, corner)));
}

class Renderer {
  /** @param {WebGL2RenderingContext} gl */
  constructor(gl) {
    this.gl = gl;
    this.surface = this.program(VERTEX_SHADER, SURFACE_SHADER);
    this.depth = this.program(VERTEX_SHADER, DEPTH_SHADER);
    this.unlit = this.program(STROKE_VERTEX_SHADER, STROKE_SHADER);
    /** @type {Map<number, {parts: Part[], strokes: Stroke[]}>} */
    this.shapes = new Map();
    /** @type {Map<number | null, WebGLTexture>} */
    this.textures = new Map();
    /** What a new context is filled from. @type {Map<number, ShapeData>} */
    this.sources = new Map();
    /** @type {Map<number, HTMLImageElement>} */
    this.images = new Map();
    const corners = [[-1, -1], [1, -1], [1, 1], [-1, 1]];
    const square = corners.flatMap(([x, y]) => [x, y, 0, 0, 0, 1, x, y]);
    this.floor = this.part(new Float32Array(square), new Uint32Array([0, 1, 2, 0, 2, 3]), WHITE);
    this.white = this.whiteTexture();
    this.shadows = gl.createTexture();
    gl.bindTexture(gl.TEXTURE_2D, this.shadows);
    gl.texStorage2D(gl.TEXTURE_2D, 1, gl.DEPTH_COMPONENT24, SHADOW_SIZE, SHADOW_SIZE);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_COMPARE_MODE, gl.COMPARE_REF_TO_TEXTURE);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.LINEAR);
    this.shadowTarget = gl.createFramebuffer();
    gl.bindFramebuffer(gl.FRAMEBUFFER, this.shadowTarget);
    gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.DEPTH_ATTACHMENT, gl.TEXTURE_2D, this.shadows, 0);
    gl.enable(gl.DEPTH_TEST);
    gl.enable(gl.BLEND);
    gl.enable(gl.POLYGON_OFFSET_FILL);
  }

  /** Makes everything again, since a lost context takes it all along. */
  restore() {
    const { sources, images } = this;
    Object.assign(this, new Renderer(this.gl), { images });
    for (const source of sources.values()) this.addShape(source);
    for (const [id, image] of images) {
      if (image.naturalWidth > 0) this.addTexture(id, image);
    }
  }

  /** @param {string} vertexSource @param {string} fragmentSource @returns {Program} */
  program(vertexSource, fragmentSource) {
    const gl = this.gl;
    const program = gl.createProgram();
    const stages = [
      { kind: gl.VERTEX_SHADER, source: vertexSource },
      { kind: gl.FRAGMENT_SHADER, source: fragmentSource },
    ];
    for (const { kind, source } of stages) {
      const shader = gl.createShader(kind);
      if (!shader) throw new Error("WebGL has stopped.");
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      gl.attachShader(program, shader);
    }
    gl.linkProgram(program);
    if (!gl.getProgramParameter(program, gl.LINK_STATUS)) {
      throw new Error(`A shader failed: ${gl.getProgramInfoLog(program)}`);
    }
    /** @type {Record<string, WebGLUniformLocation | null>} */
    const uniforms = {};
    return (name) => {
      gl.useProgram(program);
      if (!(name in uniforms)) uniforms[name] = gl.getUniformLocation(program, name);
      return uniforms[name];
    };
  }

  /**
   * @param {Float32Array} vertices
   * @param {Uint32Array} indices
   * @param {Material} material
   * @returns {Part}
   */
  part(vertices, indices, { color, texture }) {
    const gl = this.gl;
    const array = gl.createVertexArray();
    gl.bindVertexArray(array);
    const buffers = [
      this.buffer(gl.ARRAY_BUFFER, vertices),
      this.buffer(gl.ELEMENT_ARRAY_BUFFER, indices),
    ];
    this.attribute(0, { size: 3, stride: FLOATS_PER_VERTEX, offset: 0 });
    this.attribute(1, { size: 3, stride: FLOATS_PER_VERTEX, offset: 3 });
    this.attribute(2, { size: 2, stride: FLOATS_PER_VERTEX, offset: 6 });
    const corners = boxAround(vertices, FLOATS_PER_VERTEX);
    return { array, buffers, count: indices.length, color, texture, vertices, indices, corners };
  }

  /** @param {number} target @param {Float32Array | Uint32Array} contents @returns {WebGLBuffer} */
  buffer(target, contents) {
    const buffer = this.gl.createBuffer();
    this.gl.bindBuffer(target, buffer);
    this.gl.bufferData(target, contents, this.gl.STATIC_DRAW);
    return buffer;
  }

  /**
   * @param {number} location
   * @param {{size: number, stride: number, offset: number}} layout In floats.
   */
  attribute(location, { size, stride, offset }) {
    const gl = this.gl;
    const bytesPerVertex = FLOAT_SIZE * stride;
    gl.enableVertexAttribArray(location);
    gl.vertexAttribPointer(location, size, gl.FLOAT, false, bytesPerVertex, FLOAT_SIZE * offset);
  }

  /**
   * WebGL's lines are one pixel wide, so each becomes a strip with both its ends.
   * @param {StrokeData} data
   * @returns {Stroke}
   */
  stroke(data) {
    const gl = this.gl;
    const points = new Float32Array(bytesOf(data.points));
    const array = gl.createVertexArray();
    gl.bindVertexArray(array);
    const buffers = [this.buffer(gl.ARRAY_BUFFER, points)];
    // The position and the colour of the start, and then of the end. Only a line's ends differ.
    const isLine = data.corners === 2;
    const end = isLine ? FLOATS_PER_POINT : 0;
    const stride = end + FLOATS_PER_POINT;
    this.attribute(0, { size: 3, stride, offset: 0 });
    this.attribute(1, { size: 4, stride, offset: 3 });
    this.attribute(2, { size: 3, stride, offset: end });
    this.attribute(3, { size: 4, stride, offset: end + 3 });
    for (const location of [0, 1, 2, 3]) gl.vertexAttribDivisor(location, isLine ? 1 : 0);
    const count = points.length / FLOATS_PER_POINT;
    const corners = data.screen ? [] : boxAround(points, FLOATS_PER_POINT);
    return { array, buffers, count, corners, style: { ...data, points: "" } };
  }

  /** @param {ShapeData} data */
  addShape([id, { meshes, strokes }]) {
    this.dropShape(id);
    this.sources.set(id, [id, { meshes, strokes }]);
    const parts = meshes.map((mesh) => {
      const vertices = new Float32Array(bytesOf(mesh.vertices));
      const indices = new Uint32Array(bytesOf(mesh.indices));
      return this.part(vertices, indices, mesh);
    });
    this.shapes.set(id, { parts, strokes: strokes.map((stroke) => this.stroke(stroke)) });
  }

  /** @param {number} id */
  dropShape(id) {
    const { parts, strokes } = this.shape(id);
    for (const { array, buffers } of [...parts, ...strokes]) {
      this.gl.deleteVertexArray(array);
      buffers.forEach((buffer) => this.gl.deleteBuffer(buffer));
    }
    this.shapes.delete(id);
    this.sources.delete(id);
  }

  /** @param {number} id @returns {{parts: Part[], strokes: Stroke[]}} */
  shape(id) {
    return this.shapes.get(id) ?? { parts: [], strokes: [] };
  }

  /** @returns {WebGLTexture} */
  whiteTexture() {
    const gl = this.gl;
    const texture = gl.createTexture();
    gl.bindTexture(gl.TEXTURE_2D, texture);
    const pixel = new Uint8Array([255, 255, 255, 255]);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, 1, 1, 0, gl.RGBA, gl.UNSIGNED_BYTE, pixel);
    return texture;
  }

  /** @param {number} id @param {HTMLImageElement} image */
  addTexture(id, image) {
    const gl = this.gl;
    this.textures.set(id, this.whiteTexture());
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, gl.RGBA, gl.UNSIGNED_BYTE, image);
    gl.generateMipmap(gl.TEXTURE_2D);
  }

  /**
   * @param {number} id
   * @param {string} address
   * @param {() => void} redraw
   * @returns {Promise<unknown>} Settles when the image has come, or cannot.
   */
  async loadTexture(id, address, redraw) {
    if (this.images.has(id)) return;
    const image = new Image();
    this.images.set(id, image);
    image.onload = () => {
      this.addTexture(id, image);
      redraw();
    };
    image.src = address;
    await new Promise((settle) => {
      image.addEventListener("load", settle);
      image.addEventListener("error", settle);
    });
  }

  /** @param {Placed[]} all @returns {Bounds} */
  boundsOf(all) {
    const things = all.filter(({ pipeline }) => !pipeline?.projection);
    // Lines, such as those of a floor, count only where there is nothing else.
    let points = things.flatMap(({ shape, matrix }) => {
      const { parts, strokes } = this.shape(shape);
      const notLines = strokes.filter(({ style }) => style.corners !== 2);
      return cornersInWorld([...parts, ...notLines], matrix);
    });
    if (points.length === 0) {
      points = things.flatMap(({ shape, matrix }) => {
        return cornersInWorld(this.shape(shape).strokes, matrix);
      });
    }
    if (points.length === 0) return { center: [0, 0, 0], radius: 1, floor: 0 };
    let low = points[0];
    let high = points[0];
    for (const point of points) {
      low = low.map((value, axis) => Math.min(value, point[axis]));
      high = high.map((value, axis) => Math.max(value, point[axis]));
    }
    const center = low.map((value, axis) => (value + high[axis]) / 2);
    const diagonal = Math.hypot(...high.map((value, axis) => value - low[axis]));
    return { center, radius: Math.max(diagonal / 2, 1e-4), floor: low[2] };
  }

  /** @param {Placed} thing @returns {PlacedPart[]} */
  partsOf({ shape, matrix }) {
    return this.shape(shape).parts.map((part) => ({ part, matrix }));
  }

  /**
   * @param {Placed[]} things
   * @param {Bounds} bounds
   * @param {Camera} camera
   * @param {number[]} background
   */
  draw(things, bounds, camera, background) {
    const { gl, surface } = this;
    const { center, radius } = bounds;
    const inView = things.filter(({ pipeline }) => !pipeline?.projection);
    const parts = inView.flatMap((thing) => this.partsOf(thing));
    const opaque = parts.filter(({ part }) => part.color[3] >= 1);
    const transparent = parts.filter(({ part }) => part.color[3] < 1);
    // The light follows the eye round, so that no side is dark.
    const lightYaw = camera.yaw - 0.8;
    const lightPitch = 0.95;
    const scale = 1 / (1.5 * radius);
    const lightView = viewMatrix(center, lightYaw, lightPitch, 0);
    const lightCamera = multiply(scaling([scale, scale, -scale / 2]), lightView);
    usePipeline(gl, {});
    this.drawShadowMap(opaque, lightCamera);

    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.activeTexture(gl.TEXTURE1);
    gl.bindTexture(gl.TEXTURE_2D, this.shadows);
    gl.activeTexture(gl.TEXTURE0);
    gl.uniform1i(surface("shadows"), 1);
    const viewProjection = camera.matrix(gl.drawingBufferWidth / gl.drawingBufferHeight);
    gl.uniformMatrix4fv(surface("camera"), false, viewProjection);
    gl.uniformMatrix4fv(surface("lightCamera"), false, lightCamera);
    gl.uniform3fv(surface("eye"), camera.eye());
    gl.uniform3fv(surface("toLight"), direction(lightYaw, lightPitch));
    gl.uniform1f(surface("radius"), radius);
    gl.uniform1f(surface("gridStep"), 0);
    if (things.some(({ pipeline }) => pipeline)) {
      // The page's own background is behind the canvas, where blending and masks cannot see it.
      const readsBackground = things.some(({ pipeline }) => pipeline?.blend || pipeline?.colorMask);
      usePipeline(gl, { keepsDepth: true, clearColor: readsBackground ? background : undefined });
      if (!readsBackground) this.drawFloor(bounds);
      for (const thing of things) this.drawThing(thing, viewProjection);
      return;
    }
    this.drawParts(opaque, surface);
    gl.depthMask(false);
    this.drawFloor(bounds);
    this.drawParts(transparent, surface);
  }

  /** @param {Placed} thing @param {number[]} viewProjection */
  drawThing(thing, viewProjection) {
    const { gl, surface } = this;
    const pipeline = thing.pipeline ?? {};
    const { projection } = pipeline;
    const camera = projection ? multiply(fromPixels(gl), projection) : viewProjection;
    usePipeline(gl, pipeline);
    gl.uniformMatrix4fv(surface("camera"), false, camera);
    this.drawParts(this.partsOf(thing), surface);
    this.drawStrokes(thing, camera);
  }

  /** @param {PlacedPart[]} parts @param {number[]} lightCamera */
  drawShadowMap(parts, lightCamera) {
    const { gl, depth } = this;
    gl.bindFramebuffer(gl.FRAMEBUFFER, this.shadowTarget);
    gl.viewport(0, 0, SHADOW_SIZE, SHADOW_SIZE);
    gl.clear(gl.DEPTH_BUFFER_BIT);
    gl.uniformMatrix4fv(depth("camera"), false, lightCamera);
    this.drawParts(parts, depth);
  }

  /** @param {Bounds} bounds */
  drawFloor({ center: [x, y], radius, floor }) {
    const { gl, surface } = this;
    const halfSide = 2.2 * radius;
    const matrix = scaling([halfSide, halfSide, 1], [x, y, floor - radius * 0.002]);
    gl.uniform1f(surface("gridStep"), 10 ** Math.round(Math.log10(radius / 5)));
    this.drawParts([{ part: this.floor, matrix }], surface);
    gl.uniform1f(surface("gridStep"), 0);
  }

  /** @param {PlacedPart[]} parts @param {Program} program */
  drawParts(parts, program) {
    const gl = this.gl;
    for (const { part, matrix } of parts) {
      gl.uniformMatrix4fv(program("model"), false, matrix);
      gl.uniform4fv(program("color"), part.color);
      gl.bindTexture(gl.TEXTURE_2D, this.textures.get(part.texture) ?? this.white);
      gl.bindVertexArray(part.array);
      gl.drawElements(gl.TRIANGLES, part.count, gl.UNSIGNED_INT, 0);
    }
  }

  /** @param {Placed} thing @param {number[]} viewProjection */
  drawStrokes({ shape, matrix, pipeline }, viewProjection) {
    const { gl, unlit } = this;
    for (const { array, count, style } of this.shape(shape).strokes) {
      const isLine = style.corners === 2;
      const camera = style.screen ? fromPixels(gl) : multiply(viewProjection, matrix);
      gl.uniform2f(unlit("pixels"), gl.drawingBufferWidth, gl.drawingBufferHeight);
      gl.uniformMatrix4fv(unlit("camera"), false, camera);
      gl.uniform1f(unlit("width"), Math.max(style.width, 1) * devicePixelRatio);
      gl.uniform1i(unlit("isLine"), Number(isLine));
      gl.bindVertexArray(array);
      // A line is made of triangles here, but has no side to cull.
      if (pipeline?.culled && !isLine) gl.enable(gl.CULL_FACE);
      else gl.disable(gl.CULL_FACE);
      if (isLine) gl.drawArraysInstanced(gl.TRIANGLE_STRIP, 0, 4, count / 2);
      else gl.drawArrays(style.corners === 1 ? gl.POINTS : gl.TRIANGLES, 0, count);
    }
  }
}
