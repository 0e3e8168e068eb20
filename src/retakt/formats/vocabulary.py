"""The headers that task lists use, by language. Within a field, an earlier header is the better sign of it."""

# ruff: noqa: RUF001 - the letters of other alphabets are meant

#: For each language: its legacy code page, and the headers of each field, parted by commas.
LANGUAGES: dict[str, tuple[str, dict[str, str]]] = {
    "English": (
        "cp1252",
        {
            "id": "id, task id, op code, operation code, operation id, op id, task no, task number, operation no, "
            "operation number, op no, element no, element id, activity id, code, no, nr, number, #, sl no, sr no, "
            "s no, serial no, task, operation, op, element, work element, activity, step, sequence, seq",
            "name": "name, description, task name, operation name, task description, operation description, "
            "work content, activity name, title, text",
            "time": "time, duration, standard time, std time, task time, operation time, processing time, "
            "process time, element time, average time, avg time, mean time, sam, smv, cycle time, ct",
            "after": "predecessors, predecessor, immediate predecessors, immediate predecessor, precedence, "
            "precedences, preceded by, after, depends on, dependencies, prerequisites, pred, preds, previous",
            "before": "successors, successor, immediate successors, immediate successor, followed by, followers, next, "
            "precedes",
            "station": "current station, station, workstation, work station, station id, station no, work center",
            "stations": "allowed stations, pinned station, fixed station, pinned to, pin, pinned, fixed, locked, "
            "locked station, eligible stations, possible stations, permitted stations, required station, "
            "station restriction, station constraint, must be at",
            "worker": "worker, operator, employee, worker id, operator id, employee id, person, assigned to",
            "stddev": "stddev, std dev, standard deviation, stdev, sd, sigma",
            "skills": "skills, skill, required skills, required skill, qualification, qualifications",
            "equipment": "equipment, tools, tool, machine, machine type, m/c",
            "side": "side, direction",
            "position": "position, mounting position",
            "workers": "required people, team size, crew size, people, workers, number of workers",
            "parallel": "parallel stations, parallel, operators, manpower, machines, headcount",
            "rating": "rating, performance rating, rating factor, pace rating",
            "allowance": "allowance, allowances, allowance factor, pfd",
            "value": "value, value added, value class, va/nva, va",
            "attended_time": "attended time",
            "incompletion_cost": "incompletion cost",
            "move_cost": "move cost",
            "time_factor": "time factor",
            "model": "model, variant, product",
            "total": "total, totals, sum, grand total, subtotal, total time, total work content",
            "none": "none, null, nil, n/a, na, nan, nothing, no predecessor, no predecessors",
        },
    ),
    "German": (
        "cp1252",
        {
            "id": "vorgangsnummer, vorgang nr, ag nr, nummer, nr, vorgang, arbeitsgang, arbeitsschritt, aufgabe",
            "name": "bezeichnung, beschreibung, tätigkeit, vorgangsname",
            "time": "zeit, dauer, vorgabezeit, bearbeitungszeit, vorgangszeit, montagezeit",
            "after": "vorgänger, vorgaenger, direkte vorgänger",
            "before": "nachfolger",
            "station": "arbeitsstation, arbeitsplatz, aktuelle station",
            "worker": "mitarbeiter, werker",
            "stddev": "standardabweichung",
            "skills": "qualifikation",
            "equipment": "werkzeug, betriebsmittel, maschine",
            "side": "seite",
            "model": "modell, variante",
            "total": "summe, gesamt, gesamtzeit, gesamtdauer, zwischensumme",
            "stations": "feste station, erlaubte stationen, zulässige stationen, fixiert",
            "rating": "leistungsgrad",
            "allowance": "verteilzeitzuschlag, zuschlag",
            "none": "keine, kein, keiner, ohne",
        },
    ),
    "French": (
        "cp1252",
        {
            "id": "numéro, n°, tâche, opération",
            "name": "désignation, libellé, nom",
            "time": "temps, durée, temps opératoire",
            "after": "prédécesseurs, prédécesseur, antécédents, antériorités",
            "before": "successeurs, successeur",
            "station": "poste, poste de travail, poste actuel",
            "worker": "opérateur",
            "stddev": "écart type",
            "skills": "compétences, compétence",
            "equipment": "outil, outillage, équipement",
            "side": "côté",
            "model": "modèle",
            "total": "somme",
            "stations": "poste imposé, poste fixe, postes autorisés",
            "parallel": "opérateurs, effectif",
            "rating": "allure, jugement d'allure",
            "allowance": "majoration",
            "none": "aucun, aucune, néant, rien, sans",
        },
    ),
    "Spanish": (
        "cp1252",
        {
            "id": "código, número, nº, tarea, operación, actividad, elemento",
            "name": "descripción, nombre",
            "time": "tiempo, duración, tiempo estándar",
            "after": "predecesores, predecesoras, predecesor, predecesora, precedencia, precedencias, precedentes",
            "before": "sucesores, sucesoras",
            "station": "estación, puesto, estación actual",
            "worker": "operario, operador, trabajador",
            "stddev": "desviación estándar, desviación típica",
            "skills": "habilidades",
            "equipment": "herramienta, herramientas, máquina",
            "side": "lado",
            "model": "modelo",
            "total": "suma",
            "stations": "estación fija, estaciones permitidas",
            "parallel": "operarios, operadores",
            "rating": "valoración, calificación",
            "allowance": "suplemento, suplementos, tolerancia",
            "none": "ninguno, ninguna, ningún, nada, sin",
        },
    ),
    "Portuguese": (
        "cp1252",
        {
            "id": "tarefa, operação, atividade",
            "name": "descrição, nome",
            "time": "tempo, duração, tempo padrão",
            "after": "predecessoras, predecessores, precedências, antecessoras",
            "before": "sucessoras, sucessores",
            "station": "posto, estação, posto de trabalho",
            "stddev": "desvio padrão",
            "equipment": "ferramenta",
            "total": "soma",
            "none": "nenhum, nenhuma, não há, sem",
        },
    ),
    "Italian": (
        "cp1252",
        {
            "id": "codice, operazione, attività, fase",
            "name": "descrizione",
            "time": "durata",
            "after": "predecessori, precedenze",
            "before": "successori",
            "station": "stazione, postazione",
            "worker": "operatore",
            "model": "modello",
            "total": "totale",
            "none": "nessuno, nessuna, niente",
        },
    ),
    "Polish": (
        "cp1250",
        {
            "id": "numer, lp, zadanie, operacja, czynność",
            "name": "opis, nazwa",
            "time": "czas, czas trwania",
            "after": "poprzedniki, poprzednik",
            "before": "następniki",
            "station": "stanowisko",
            "worker": "pracownik",
            "total": "razem, łącznie",
            "none": "brak, żaden",
        },
    ),
    "Czech": (
        "cp1250",
        {
            "id": "číslo, operace, úkol",
            "name": "popis, název",
            "time": "čas, doba trvání",
            "after": "předchůdci, předchůdce",
            "station": "pracoviště, stanice",
            "worker": "pracovník",
            "total": "celkem, součet",
            "none": "žádný, žádná, žádné, není",
        },
    ),
    "Turkish": (
        "cp1254",
        {
            "id": "görev no, işlem no, görev, işlem, operasyon",
            "name": "açıklama, görev adı, işlem adı, tanım",
            "time": "süre, işlem süresi, görev süresi",
            "after": "öncüller, öncül, öncelik",
            "before": "ardıllar",
            "station": "istasyon",
            "worker": "işçi, çalışan",
            "total": "toplam",
            "none": "yok, hiçbiri",
        },
    ),
    "Russian": (
        "cp1251",
        {
            "id": "номер, №, код, операция, задача",
            "name": "наименование, название, описание",
            "time": "время, длительность, норма времени",
            "after": "предшественники, предшествующие операции",
            "before": "последователи",
            "station": "станция, рабочее место, пост",
            "worker": "рабочий, оператор",
            "model": "модель",
            "total": "итого, всего",
            "none": "нет, отсутствует, отсутствуют",
        },
    ),
    "Chinese": (
        "gb18030",
        {
            "id": "工序号, 工序编号, 编号, 編號, 序号, 序號, 工序, 作业, 作業, 任务, 作业元素",
            "name": "名称, 名稱, 工序名称, 作业名称, 作业内容, 描述",
            "time": "时间, 時間, 工时, 工時, 作业时间, 标准工时, 标准时间",
            "after": "紧前工序, 緊前工序, 紧前作业, 前置任务, 前置工序, 前置作業",
            "before": "紧后工序, 后续工序",
            "station": "工位, 工作站",
            "worker": "员工, 操作员, 作业员",
            "stddev": "标准差",
            "equipment": "设备, 工具",
            "model": "型号",
            "total": "合计, 总计, 總計",
            "none": "无, 無, 没有",
        },
    ),
    "Japanese": (
        "cp932",
        {
            "id": "作業番号, 番号, 要素作業, 作業",
            "name": "作業名, 作業内容",
            "time": "作業時間, 標準時間, 所要時間, 時間",
            "after": "先行作業",
            "before": "後続作業",
            "station": "工程, ステーション",
            "worker": "作業者",
            "stddev": "標準偏差",
            "model": "機種",
            "total": "合計",
            "none": "なし, 無し, ナシ",
        },
    ),
    "Korean": (
        "cp949",
        {
            "id": "작업번호, 번호, 요소작업, 작업",
            "name": "작업명, 작업내용",
            "time": "작업시간, 표준시간, 소요시간, 시간",
            "after": "선행작업, 직전선행작업",
            "before": "후속작업",
            "station": "작업장, 공정",
            "worker": "작업자",
            "stddev": "표준편차",
            "model": "모델",
            "total": "합계, 총계",
            "none": "없음, 무",
        },
    ),
}

UNITS = {
    "s": "s, sec, secs, second, seconds, sek, sekunden, seg, segundos, secondes, secondi, sn, saniye, с, сек, 秒, 초",
    "min": "min, mins, minute, minutes, minuten, minutos, minuti, dk, dakika, мин, 分, 分钟, 분",
    "h": "h, hr, hrs, hour, hours, stunden, horas, heures, ore, ч, 小时",
    "cmin": "cmin, hm, centiminutes",
    "tmu": "tmu",
}
#: Headers whose unit goes without saying: standard allowed minutes, and standard minute value.
IN_MINUTES = ("sam", "smv")

#: Words that name a kind of time, in headers such as "walk time", and so no model.
KINDS_OF_TIME = (
    "walk, walking, wait, waiting, idle, takt, manual, hand, auto, automatic, machine, setup, set up, changeover, "
    "total, cumulative, start, end, finish, min, max, minimum, maximum, normal, basic, observed, target, lead"
)

#: Words that add nothing to the word beside them, as in "Name of Operation" and "Machine used".
FILLERS = "name, description, type, used, required, of, the, no, number, id, code"

#: Parts of words that hint at a meaning, in any header or name. One with a space after it is a whole word.
HINTS = {
    "link": "preced, predec, pred , vorgäng, vorgaeng, anteced, anteces, antérior, prerequi, depend, prior , previous, "
    "follow, after , before , success, suces, nachfolg, öncül, poprzed, předch, предшеств, pendahulu, 前, 先行, 선행",
    "remark": "note, remark, comment, bemerk, observaci, remarque, status, section, category",
    "standard": "standard, std , sam , smv , allow, major, estándar, tipo , padrão, standart, vorgabe, zuschlag, "
    "alloué, baku , норма , 标准, 標準, 표준",
    "normal": "normal, basic, base , rated , grund, corrig",
    "observed": "observ, average, avg , mean , moyen, promedio, medio , média , mittel, ortalama, measured, mesuré, "
    "gemessen, actual, 平均, 평균",
    "reading": "obs, reading, cycle, ciclo, zyklus, trial, lap , run , sample, mesure, relevé, mess, toma , lectura, "
    "ölçüm, try , attempt, замер, 次, 回, 회",
    "version": "old , new , before , after , current, propos, copy , rev , revis, initial, improved, original, draft, "
    "final , result, backup, alt , neu , sheet, tabelle, feuil, hoja, v1 , v2 ",
}

#: The words of each class of value.
VALUE_CLASSES = {
    "added": "va, value added, value adding, added, cva, wertschöpfend",
    "necessary": "nnva, enva, bva, bnva, sva, rnva, nvan, nva-r, necessary, essential, incidental, "
    "necessary non value added, semi value added",
    "waste": "nva, waste, muda, non value added, non value adding, no value added, verschwendung",
}

#: Hints in the label of a figure that stands beside a task list. An earlier entry wins.
FIGURES = {
    "takt": "takt, tact , cycle time, temps de cycle, tiempo de ciclo, zykluszeit, 节拍",
    "efficiency": "efficien, eficien, effizienz, oee , rendement, verimlilik, 效率",
    "breaks": "break, pause, descanso, lunch",
    "shifts": "shifts , schichten , turnos , équipes ",
    "working time": "working, available, work hours, work time, shift length, shift time, shift duration, shift hours, "
    "shift minutes, hours , minutes per, arbeitszeit, schichtdauer, disponible, ouverture, jornada",
    "demand": "demand, bedarf, talep, target, output, volume, units , pcs , pieces , production, stückzahl, cadence",
    "crew": "operators , workers , manpower, people , operarios, opérateurs, mitarbeiter",
    "summary": "average, mean , max , maximum, min , minimum, bottleneck, idle , stations , workstations , balance, "
    "allowance, work content, prepared, checked, approved, signature",
}
PERIODS = {
    "day": "day , daily, tag , tages, jour, día , diari, günlük, 日",
    "shift": "shift , schicht, turno , équipe , vardiya, 班",
    "hour": "hour , hourly, hr , h , stunde , heure , hora ",
    "longer": "week, month, year, annual, woche, monat, jahr, semaine, mois , semana, mes , mensual, order",
}
